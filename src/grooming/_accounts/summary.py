"""The headline of a solution, in figures and in words, for the terminal, the page and files."""

from __future__ import annotations

from typing import Any

import numpy as np

from grooming._accounts.explanation import Explanation
from grooming._accounts.ledger import Fibre, Ledger
from grooming._text import counted, percent, printable
from grooming.solution import Solution

_STOPS = {
    "gap": "stopped at the gap asked for",
    "stalled": "stopped when it no longer gained",
    "time_limit": "stopped at the time limit",
    "callback": "stopped by its caller",
    "interrupted": "stopped by Ctrl-C",
}
FIBRE_COLUMNS = ("Node", "Fibre", "Load", "Load %", "Lightpaths", "Switched", "Spare", "Blocked")
FIBRE_KEY = (
    "Spare: units left after the load and the empty part of each lightpath.",
    "Blocked: switched units whose own lightpath would need more than that.",
)
SWITCHED_COLUMNS = ("From", "To", "Switched", "Needs", "Why")
SWITCHED_KEY = "Needs: the units that its lightpath would leave empty, on both fibres."


def totals(solution: Solution) -> dict[str, Any]:
    """The figures that follow from a solution, its instance and its bound."""
    instance, certificate = solution.instance, solution.certificate
    return {
        "optical_traffic": solution.optical_traffic,
        "electronic_traffic": solution.electronic_traffic,
        "hub_traffic": instance.hub_traffic,
        "total_traffic": instance.total_traffic,
        "upper_bound": solution.upper_bound,
        "certified_bound": None if certificate is None else certificate.upper_bound,
        "gap": solution.gap,
        "electronic_gap": solution.electronic_gap,
        "optimal": solution.optimal,
        "wavelengths": instance.wavelengths,
        "capacity": instance.capacity,
        "demands": instance.demands,
        "lightpaths": _lightpath_count(solution),
    }


def _lightpath_count(solution: Solution) -> int:
    return int((-(-solution._cells.units // solution.instance.capacity)).sum())


def statements(ledger: Ledger, *, certificate: bool) -> list[tuple[str, str]]:
    """The summary as `(topic, text)` lines, with or without one on the certificate."""
    solution, instance = ledger.solution, ledger.instance
    total = instance.total_traffic

    def amount(units: int) -> str:
        return f"{counted(units, 'unit')} ({percent(units, total)})"

    network = f"{counted(instance.wavelengths, 'wavelength')} of "
    network += f"{counted(instance.capacity, 'unit')} on each fibre"
    if (least := instance._least_wavelengths) == instance.wavelengths:
        network += ", the fewest that carry the load"
    else:
        network += f"; {least:,} would carry the load"
    lightpaths = counted(_lightpath_count(solution), "lightpath")
    switched = counted(int(np.count_nonzero(ledger.switched)), "demand")
    lines = [
        ("Network", network),
        ("Traffic", f"{counted(total, 'unit')} in {counted(instance.demands, 'demand')}"),
        ("Optical", f"{amount(solution.optical_traffic)} on {lightpaths}"),
        ("Switched", f"{amount(solution.electronic_traffic)} at the hub, from {switched}"),
    ]
    if instance.hub is not None:
        own = f"to or from {printable(instance.hub)} itself, neither optical nor switched"
        lines.append(("Hub", f"{amount(instance.hub_traffic)} {own}"))
    if solution.optimal:
        lines.append(("Gap", "none: no plan switches less, so this one is optimal"))
    else:
        least = max(0, solution.electronic_traffic - solution._excess)
        gaps = f"{percent(solution.gap, digits=3)} on optical traffic, "
        gaps += f"{percent(solution.electronic_gap, digits=3)} on switched traffic"
        bound = f"no plan carries more than {solution.upper_bound:,} optically"
        lines += [("Gap", gaps), ("Bound", f"{bound} or switches less than {least:,}")]
    stop = _STOPS.get(solution.stop_reason)
    lines.append(("Method", printable(solution.method) + (f", {stop}" if stop else "")))
    if certificate:
        lines.append(("Certificate", _certificate_statement(solution)))
    return lines


def _certificate_statement(solution: Solution) -> str:
    """How much of the bound can be checked without trusting the solver."""
    bound, certificate = solution.upper_bound, solution.certificate
    if certificate is not None and certificate.upper_bound <= bound:
        return f"proves the bound of {bound:,}"
    if certificate is not None:
        return (
            f"proves a bound of {certificate.upper_bound:,}; the tighter {bound:,} came from "
            "branching and has no certificate"
        )
    if bound >= solution.optical_traffic + solution.electronic_traffic:
        return f"none needed: the bound of {bound:,} is all the traffic that passes the hub"
    return (
        f"none: the bound of {bound:,} has no certificate and rests on the solver's word; "
        "solve with --certificate for one"
    )


def fibre_row(fibre: Fibre) -> tuple[Any, ...]:
    """The cells under `FIBRE_COLUMNS`."""
    full = percent(fibre.load, fibre.load + fibre.slack)
    counts = (fibre.lightpaths, fibre.switched, fibre.spare, fibre.blocked)
    return printable(fibre.node), fibre.direction, fibre.load, full, *counts


def switched_row(answer: Explanation) -> tuple[Any, ...]:
    """The cells under `SWITCHED_COLUMNS`, for a demand with switched traffic."""
    why = "there is room: polish the plan"
    if answer.fibres:
        verdict, field = ("never fits", "slack")
        if answer.reason == "displaced":
            verdict, field = ("displaced", "spare")
        fibre = min(answer.fibres, key=lambda fibre: getattr(fibre, field))
        where = f"{printable(fibre.node)} {fibre.direction}"
        why = f"{verdict}: {where} has {getattr(fibre, field):,} {field}"
    return printable(answer.source), printable(answer.target), answer.switched, answer.waste, why
