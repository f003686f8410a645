"""Why traffic is switched: the fate of one demand, and the fibres that block the most."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from grooming import limits
from grooming._accounts.explanation import Explanation, explain_demand
from grooming._accounts.ledger import Fibre, Ledger, solution_of
from grooming._matrix import Labels
from grooming._text import listed
from grooming.errors import GroomingError
from grooming.instance import variant
from grooming.plan import Plan
from grooming.solution import Solution
from grooming.solve import solve


def bottlenecks(result: Solution | Plan, count: int = 10) -> list[Fibre]:
    """The `count` tightest fibres: those that block most traffic, then those with least spare."""
    count = limits.whole_number("count", count, 0, limits.MAX_SUM)
    return Ledger(solution_of(result)).tightest(count)


def explain(result: Solution | Plan, source: Any, target: Any, **options: Any) -> Explanation:
    """Why the demand between two labelled nodes is switched, if it is.

    For a demand that others displaced, this solves again with its lightpath forced, to tell what
    that would cost. `options` go to that `solve`.

    >>> from grooming import Instance
    >>> plan = solve(Instance([[0, 10, 35], [0, 0, 5], [12, 0, 0]], capacity=16))
    >>> explain(plan, 0, 1).reason
    'impossible'
    """
    ledger = Ledger(solution_of(result))
    row = _position(source, ledger.instance.sources, "source")
    column = _position(target, ledger.instance.targets, "target")
    found = np.flatnonzero((ledger.source == row) & (ledger.target == column))
    if not len(found):
        return Explanation(source, target, "idle", baseline=ledger.solution.electronic_traffic)
    answer = explain_demand(ledger, int(found[0]))
    if answer.reason == "displaced":
        return replace(answer, forced=_forced(ledger, int(found[0]), options))
    return answer


def _forced(ledger: Ledger, demand: int, options: dict[str, Any]) -> tuple[int, int]:
    """Pad the demand to whole wavelengths: every plan then lights it, and pays for its waste."""
    instance = ledger.instance
    traffic = instance.traffic.copy()
    traffic.data[demand] += -traffic.data[demand] % instance.capacity
    solution = solve(variant(instance, traffic=traffic), **options)
    found = solution.electronic_traffic
    return found - solution._excess, found


def _position(label: Any, labels: Labels, role: str) -> int:
    if label not in labels:
        raise GroomingError(f"{label!r} is not a {role}; the {role}s are {listed(labels)}")
    return labels.index(label)
