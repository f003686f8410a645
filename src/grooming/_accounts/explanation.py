"""Why a demand travels the way it does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from grooming._accounts.ledger import Fibre, Ledger, largest
from grooming._text import counted, printable

_RIVALS = 5  # named on each fibre


@dataclass(frozen=True)
class Explanation:
    """The fate of one demand. `str()` puts it in words.

    `reason` is "idle" (no such traffic), "hub" (the hub's own), "optical" (nothing is switched),
    or, for a demand with switched traffic:

    - "impossible": its lightpath would waste more than a fibre's whole slack, so no plan has it;
    - "displaced": other lightpaths have taken the slack that it needs;
    - "fits": there is room, and this plan did not use it.

    `waste` is the slack that the lightpath would use up, and `fibres` are those that lack it.
    `rivals` has, for each of those, the `(source, target, waste)` of the lightpaths that waste
    most there. For a displaced demand, `forced` is `(at_least, found)`: the units that any plan
    must switch if it gives the demand a lightpath, and those that the best such plan found does.
    `baseline` is what this plan switches.
    """

    source: Any
    target: Any
    reason: str
    units: int = 0
    optical: int = 0
    switched: int = 0
    waste: int = 0
    fibres: tuple[Fibre, ...] = ()
    rivals: tuple[tuple[tuple[Any, Any, int], ...], ...] = ()
    baseline: int = 0
    forced: tuple[int, int] | None = None

    def __str__(self) -> str:
        pair = printable(f"{self.source} -> {self.target}")
        head = f"{pair}: {counted(self.units, 'unit')}"
        if self.reason == "idle":
            return f"{pair}: there is no such traffic."
        if self.reason == "hub":
            return f"{head} of the hub's own traffic, which needs no lightpath and is not switched."
        if self.reason == "optical":
            return f"{head}, all optical."
        share = f"{self.optical:,} optical and {self.switched:,}" if self.optical else "all"
        lines = [
            f"{head}, {share} switched.",
            f"A lightpath for the switched part would leave {counted(max(self.waste, 0), 'unit')} "
            "of its wavelength empty, on both fibres.",
        ]
        return "\n".join(lines + self._causes() + self._verdict())

    def _causes(self) -> list[str]:
        lines = []
        for fibre, rivals in zip(self.fibres, self.rivals, strict=True):
            line = f"The {fibre.direction} of {printable(fibre.node)} has "
            if self.reason == "impossible":
                lines.append(f"{line}a slack of only {fibre.slack:,}, before any lightpath.")
            else:
                named = ", ".join(printable(f"{s} -> {t} ({waste:,})") for s, t, waste in rivals)
                taken = fibre.slack - fibre.spare
                more = ", ..." if sum(rival[2] for rival in rivals) < taken else "."
                lines.append(
                    f"{line}{fibre.spare:,} spare. Other lightpaths waste {taken:,} of its slack "
                    f"of {fibre.slack:,}: {named}{more}"
                )
        return lines

    def _verdict(self) -> list[str]:
        if self.reason == "impossible":
            return ["No plan can give it one. With one more wavelength, a plan could."]
        if self.reason == "fits":
            return ["Both fibres have room for it: polish this plan, or use the method auto."]
        if self.forced is None:
            return []
        least, found = (units - self.baseline for units in self.forced)
        start = "Giving it a lightpath instead"
        if found < 0:
            return [f"{start} allows a better plan, with {counted(-found, 'unit')} less switched."]
        if found == 0:
            return [f"{start} allows a plan that switches just as much."]
        cost = f"{counted(found, 'more unit')} in all"
        if least == found:
            return [f"{start} would switch {cost}, and that is proved."]
        proof = f"at least {least:,} more is proved" if least > 0 else "no loss is proved"
        return [f"{start} switches {cost} in the best plan found; {proof}."]


def explain_demand(ledger: Ledger, demand: int) -> Explanation:
    """All that can be said of a demand without solving again."""
    ends = [int(ledger.up[demand]), int(ledger.down[demand])]
    switched, waste = int(ledger.switched[demand]), int(ledger.extra_waste[demand])
    whole_waste = waste + int(ledger.waste[demand])
    if not switched:
        reason, short = "hub" if ledger.of_hub[demand] else "optical", []
    elif short := [end for end in ends if whole_waste > ledger.slack[end]]:
        reason, waste = "impossible", whole_waste
    else:
        short = [end for end in ends if waste > ledger.spare[end]]
        reason = "displaced" if short else "fits"
    return Explanation(
        *ledger.ends(demand),
        reason=reason,
        units=int(ledger.units[demand]),
        optical=int(ledger.optical[demand]),
        switched=switched,
        waste=waste,
        fibres=tuple(ledger.fibres(short)),
        rivals=tuple(_rivals(ledger, end, demand) for end in short),
        baseline=ledger.solution.electronic_traffic,
    )


def unavoidable(ledger: Ledger) -> int:
    """The units that every plan switches, since their lightpath alone would overload a fibre."""
    capacity = ledger.instance.capacity
    room = np.minimum(ledger.slack[ledger.up], ledger.slack[ledger.down])
    hopeless = (-ledger.units % capacity > room) & ~ledger.of_hub
    return int((ledger.units[hopeless] % capacity).sum())


def _rivals(ledger: Ledger, fibre: int, demand: int) -> tuple[tuple[Any, Any, int], ...]:
    sharing = np.flatnonzero((ledger.up == fibre) | (ledger.down == fibre))
    sharing = sharing[sharing != demand]
    worst = sharing[largest(ledger.waste[sharing], _RIVALS)]
    return tuple((*ledger.ends(at), int(ledger.waste[at])) for at in worst)
