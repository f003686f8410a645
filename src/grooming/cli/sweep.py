"""`grooming sweep`: switching against the number of wavelengths."""

from __future__ import annotations

import argparse
import functools
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from grooming import limits
from grooming._text import counted, percent
from grooming.cli._console import (
    DONE,
    INTERRUPTED,
    find_option,
    note,
    print_json,
    print_table,
    print_text,
)
from grooming.cli._input import add_input_options, load_input
from grooming.cli._live import LiveLine
from grooming.cli._outputs import Outputs, add_output_options, checked_plan
from grooming.cli._solving import add_solver_options, solver_options
from grooming.cli._sweep_files import plot_format, point_object, write_plot, write_table
from grooming.cli._values import number
from grooming.errors import GroomingError
from grooming.instance import variant
from grooming.planning.sweeps import Fewest, Sweeper, SweepPoint

_MOST_POINTS = 10_000
_BAR = 24  # characters
_EXAMPLES = """\
examples:
  grooming sweep traffic.csv --capacity 16
  grooming sweep traffic.csv --capacity 16 --wavelengths 8,16,32-40 --plot sweep.png
  grooming sweep traffic.csv --capacity 16 --budget 5% --output plan.json

--time-limit and --gap apply to each solve. Ctrl-C prints the rows found so far."""


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="tabulate switching against the number of wavelengths",
        usage="grooming sweep FILE --capacity C [--wavelengths LIST] [--budget B] [options]",
        description="Show how switching falls as fibres get more wavelengths, and find the fewest\n"
        "that keep it within a budget.",
        epilog=_EXAMPLES,
    )
    add_input_options(parser)
    counts = find_option(parser, "wavelengths")
    counts.type, counts.metavar = _counts, "LIST"
    counts.help = (
        "such as 8-20, 8-96:8 or 8,16,40 (default: from the fewest that carry the load to the "
        "fewest that switch nothing)"
    )
    add_solver_options(parser)
    answer = add_output_options(parser, "the plan for --budget")
    answer.add_argument(
        "--budget",
        type=_budget,
        metavar="B",
        help="find the fewest wavelengths that switch at most B units, or B%% of all traffic",
    )
    answer.add_argument("--table", metavar="CSV", help="write the table")
    answer.add_argument("--plot", metavar="IMAGE", help="draw it as .png, .svg or .pdf")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    outputs = Outputs(
        args, args.file, [path for path in (args.table, args.plot) if path is not None]
    )
    if outputs.wanted and args.budget is None:
        raise GroomingError(
            "--output and --report write the plan for a --budget; else use --table or --plot"
        )
    if args.plot is not None:
        plot_format(args.plot)
    instance, description = load_input(argparse.Namespace(**vars(args) | {"wavelengths": None}))
    total = instance.total_traffic
    budget = None if args.budget is None else _units(args.budget, total)

    fewest, status = None, DONE
    with LiveLine() as line:
        sweeper = Sweeper(instance, solver_options(args) | {"callback": line.callback}, budget or 0)
        counts = (
            sweeper.spread() if args.wavelengths is None else _feasible(args.wavelengths, sweeper)
        )
        sweeper.announce = lambda count: line.label(counted(count, "wavelength"))
        try:
            sweeper.visit(counts)
            fewest = None if budget is None else sweeper.fewest()
        except KeyboardInterrupt:
            if not sweeper.points():
                raise
            status = INTERRUPTED
    if status == INTERRUPTED:
        note("Interrupted: keeping the rows found so far.")

    with outputs.finishing():
        shown = {*counts, *((fewest.wavelengths - 1, fewest.wavelengths) if fewest else ())}
        points = [point for point in sweeper.points() if point.wavelengths in shown]
        if args.table is not None:
            outputs.write(args.table, functools.partial(write_table, points))
        if args.plot is not None:
            outputs.write(args.plot, functools.partial(write_plot, points, budget))
        if fewest and outputs.wanted:
            outputs.write_plan(checked_plan(fewest.solution), description.lines())
        if args.json:
            print_json(
                _as_object(sweeper, points, budget, fewest) | {"input": description.as_dict()}
            )
        else:
            print_text([*description.lines(), ""], hanging="  ")
            _print_points(points, total)
            print_text(["", *_verdict(sweeper, budget, fewest)])
    return status


def _counts(text: str) -> list[int]:
    counts: set[int] = set()
    for part in text.replace(" ", "").split(","):
        found = re.fullmatch(r"(\d{1,10})(?:(?:-|:|\.\.)(\d{1,10})(?::([1-9]\d{0,9}))?)?", part)
        span = found and range(int(found[1]), int(found[2] or found[1]) + 1, int(found[3] or 1))
        if not span or span[0] < 1:
            raise argparse.ArgumentTypeError(
                f"{part!r} is not a count or a range, such as 8 or 8-20"
            )
        if len(counts) + len(span) > _MOST_POINTS:
            raise argparse.ArgumentTypeError(
                f"that is more than {_MOST_POINTS:,} solves: give a step, as in 100-90000:500"
            )
        counts.update(span)
    return sorted(counts)


def _budget(text: str) -> tuple[Decimal, bool]:
    value, in_percent = number(text)
    if in_percent and value > 100:
        raise argparse.ArgumentTypeError(f"{text} is above 100%")
    if not in_percent and value != value.to_integral_value():
        raise argparse.ArgumentTypeError(f"{text} is neither whole units nor a share such as 5%")
    return value, in_percent


def _units(budget: tuple[Decimal, bool], total: int) -> int:
    value, in_percent = budget
    if not in_percent:
        return int(min(value, Decimal(limits.MAX_SUM)))
    return int(Fraction(round(value, 20)) * total / 100)


def _feasible(counts: list[int], sweeper: Sweeper) -> list[int]:
    if counts[-1] < sweeper.least:
        variant(sweeper.instance, wavelengths=counts[-1])  # raises, and names the fibres
    if counts[0] < sweeper.least:
        note(f"warning: fewer than {sweeper.least:,} wavelengths cannot carry the load: left out")
    return [count for count in counts if count >= sweeper.least]


def _as_object(
    sweeper: Sweeper, points: Sequence[SweepPoint], budget: int | None, fewest: Fewest | None
) -> dict[str, Any]:
    return {
        "capacity": sweeper.instance.capacity,
        "total_traffic": sweeper.instance.total_traffic,
        "hub_traffic": sweeper.instance.hub_traffic,
        "wavelengths_to_carry": sweeper.least,
        "wavelengths_to_switch_nothing": sweeper.enough,
        "points": list(map(point_object, points)),
        "budget": budget,
        "fewest": fewest
        and {
            "wavelengths": fewest.wavelengths,
            "at_least": fewest.at_least,
            "proved": fewest.proved,
            "electronic_traffic": fewest.solution.electronic_traffic,
        },
    }


def _print_points(points: Sequence[SweepPoint], total: int) -> None:
    most = max(points[0].electronic_traffic, 1)
    rows = [
        (
            point.wavelengths,
            point.optical_traffic,
            point.electronic_traffic,
            percent(point.electronic_traffic, total, digits=2),
            "optimal" if point.optimal else f">= {point.at_least:,}",
            "#" * -(-point.electronic_traffic * _BAR // most),
        )
        for point in points
    ]
    print_table(("Wavelengths", "Optical", "Switched", "Share", "Proved", ""), rows, ">>>>><")


def _verdict(sweeper: Sweeper, budget: int | None, fewest: Fewest | None) -> list[str]:
    lines = [
        f"The load needs {counted(sweeper.least, 'wavelength')}. "
        f"To switch nothing takes {sweeper.enough:,}."
    ]
    if fewest and budget is not None:
        proof = "It is proved that fewer will not do."
        if not fewest.proved:
            proof = (
                f"No plan was found with fewer, but as few as {fewest.at_least:,} may do: "
                "--method exact can settle it."
            )
        count = counted(fewest.wavelengths, "wavelength")
        found = f"{count}, switching {fewest.solution.electronic_traffic:,}"
        lines.append(f"For a budget of {counted(budget, 'unit')}: {found}. {proof}")
    return lines
