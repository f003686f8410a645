"""Prints a plan for a planner, or as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from grooming._accounts.explanation import Explanation, explain_demand
from grooming._accounts.ledger import Fibre, Ledger, largest
from grooming._accounts.summary import (
    FIBRE_COLUMNS,
    FIBRE_KEY,
    SWITCHED_COLUMNS,
    SWITCHED_KEY,
    fibre_row,
    switched_row,
    totals,
)
from grooming._text import spans
from grooming.cli._console import print_table, print_text
from grooming.plan import Plan
from grooming.solution import Solution

_ROWS = 5  # of each table of a summary


def summary_object(ledger: Ledger, count: int = _ROWS) -> dict[str, Any]:
    solution = ledger.solution
    return {
        **totals(solution),
        "hub": ledger.instance.hub,
        "method": solution.method,
        "stop_reason": solution.stop_reason,
        "tightest_fibres": [fibre._asdict() for fibre in ledger.tightest(count)],
    }


def print_statements(lines: Sequence[tuple[str, str]]) -> None:
    width = max(len(topic) for topic, _ in lines) + 2
    for topic, text in lines:
        print_text([text], topic.ljust(width), " " * width)


def print_tables(result: Plan | Solution, ledger: Ledger) -> None:
    """The largest of what is optical and of what is switched, and the tightest fibres."""
    sources, targets = ledger.instance.sources, ledger.instance.targets
    if len(lit := largest(ledger.optical, _ROWS)):
        print(f"\n{_heading('Optical', len(lit), ledger.optical)}")
        rows = []
        for demand in lit:
            row, column = ledger.source[demand], ledger.target[demand]
            used = _wavelengths(result, row, column) if isinstance(result, Plan) else ""
            counts = ledger.optical[demand], ledger.lightpaths[demand]
            rows.append((str(sources[row]), str(targets[column]), *counts, used))
        print_table(("From", "To", "Units", "Lightpaths", "Wavelengths"), rows, "<<>><", indent=2)
    print_switched(ledger, [explain_demand(ledger, at) for at in ledger.most_switched(_ROWS)])
    print_fibres(ledger.tightest(_ROWS))


def print_switched(ledger: Ledger, answers: Sequence[Explanation]) -> None:
    if answers:
        print(f"\n{_heading('Switched', len(answers), ledger.switched)}")
        print_table(SWITCHED_COLUMNS, map(switched_row, answers), "<<>><", indent=2)
        print_text([SWITCHED_KEY], "  ")


def print_fibres(fibres: Sequence[Fibre]) -> None:
    if fibres:
        print("\nTightest fibres")
        print_table(FIBRE_COLUMNS, map(fibre_row, fibres), "<<", indent=2)
        print_text(FIBRE_KEY, "  ")


def _heading(kind: str, shown: int, units: Any) -> str:
    count = int((units > 0).sum())
    return f"{kind} demands" + (f", the largest {shown} of {count:,}" if shown < count else "")


def _wavelengths(plan: Plan, row: int, column: int) -> str:
    table = plan.lightpaths
    used = table["wavelength"][(table["source"] == row) & (table["target"] == column)]
    return spans(used, 3)
