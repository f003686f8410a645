"""`grooming compare`: every method on one instance."""

from __future__ import annotations

import argparse
from typing import Any

from grooming import limits
from grooming._text import percent
from grooming.cli._console import DONE, INTERRUPTED, note, print_json, print_table, print_text
from grooming.cli._input import add_input_options, load_input
from grooming.cli._live import LiveLine
from grooming.cli._solving import add_study_limits
from grooming.cli._values import Words
from grooming.studies.grid import EVERY_METHOD, EXACT_SECONDS, Trial
from grooming.studies.measure import Row, environment, measure

_EXAMPLES = """\
examples:
  grooming compare traffic.csv --capacity 16
  grooming compare sndlib:geant --capacity 80 --unit 100 --methods greedy,auto --json

"Gap" is what a method proves by itself. "Short of bound" is its distance from the best bound
that any of them proved. Ctrl-C prints the rows found so far."""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "compare",
        help="tabulate every method on one traffic file",
        usage="grooming compare FILE --capacity C [options]",
        description="Run every method on one instance, check each plan, and tabulate them.",
        epilog=_EXAMPLES,
    )
    add_input_options(parser)
    solver = parser.add_argument_group("the solver")
    add = solver.add_argument
    add("--methods", action=Words, default=EVERY_METHOD, metavar="LIST", help="default: all")
    add_study_limits(solver, EXACT_SECONDS)
    add("--seed", type=int, default=0, metavar="N", help="of the random choices (default: 0)")
    add(
        "--threads",
        type=int,
        default=limits.usable_cores(),
        metavar="N",
        help="default: every core",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    trials = [
        Trial.checked(method, args.seed, args.time_limit, args.gap, args.threads)
        for method in args.methods
    ]
    instance, description = load_input(args)
    rows: list[Row] = []
    status = DONE
    try:
        with LiveLine() as line:
            for trial in trials:
                line.label(f"running {trial.method}")
                rows.append({"method": trial.method, **measure(instance, trial)})
    except KeyboardInterrupt:
        note("Interrupted: keeping the rows found so far.")
        status = INTERRUPTED

    solved = [row for row in rows if row["status"] == "ok"]
    bound = min((row["upper_bound"] for row in solved), default=0)
    if args.json:
        star = {name: getattr(instance, name) for name in ("wavelengths", "capacity")}
        best = {"upper_bound": bound if solved else None, "methods": rows}
        print_json(star | best | {"input": description.as_dict(), "machine": environment()})
        return status
    star_line = f"W = {instance.wavelengths:,}, C = {instance.capacity:,}"
    print_text([*description.lines(), star_line, ""], hanging="  ")
    header = ("Method", "Optical", "Switched", "Gap", "Short of bound", "Milliseconds", "Stopped")
    print_table(header, (_cells(row, bound) for row in solved), "<>>>>><")
    print_text(f"Skipped {row['method']}: {row['error']}." for row in rows if row not in solved)
    return status


def _cells(row: Row, bound: int) -> tuple[Any, ...]:
    return (
        row["method"],
        row["optical_traffic"],
        row["electronic_traffic"],
        percent(row["gap"], digits=2),
        percent(bound - row["optical_traffic"], bound, digits=2),
        f"{1000 * row['seconds']:,.2f}",
        row["stop_reason"].replace("_", " "),
    )
