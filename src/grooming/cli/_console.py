"""What the subcommands share to talk to their user: statuses, notes, tables and JSON."""

from __future__ import annotations

import argparse
import contextlib
import json
import shutil
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any

from grooming._text import printable

DONE = 0
FAILED = 1  # infeasible, or a plan that fails its check
BAD_INPUT = 2
INTERRUPTED = 130  # as shells report SIGINT
CLOSED_PIPE = 141  # and SIGPIPE


def find_option(parser: argparse.ArgumentParser, name: str) -> argparse.Action:
    """A shared option, for a subcommand that gives it a wider meaning."""
    return next(action for action in parser._actions if action.dest == name)


def note(text: str) -> None:
    """Print to standard error, where progress and warnings go. Never fails."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            print("\n".join(map(printable, text.split("\n"))), file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    """Print the one object that `--json` promises."""
    print(json.dumps(value, indent=2, default=str, allow_nan=False))


def print_text(lines: Iterable[str], indent: str = "", hanging: str = "") -> None:
    """Print each line, wrapped if it goes to a terminal."""
    width = max(shutil.get_terminal_size().columns - 1, 40)
    for line in map(printable, lines):
        if sys.stdout is not None and sys.stdout.isatty():
            line = f"\n{hanging or indent}".join(
                textwrap.wrap(line, width - len(hanging or indent), break_on_hyphens=False)
            )
        print(indent + line)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], align: str = "", indent: int = 0
) -> None:
    """Print columns under `header`, or under nothing if that is empty.

    Integers get thousands separators and `None` is blank; format other numbers first. `align`
    has "<" or ">" for each column. By default the first goes left and the rest go right.
    """
    table = [[_cell(value) for value in row] for row in (header, *rows) if len(row)]
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    sides = (align or "<").ljust(len(widths), ">")
    for row in table:
        cells = []
        for text, width, side in zip(row, widths, sides, strict=True):
            space = " " * (width - _width(text))
            cells.append(text + space if side == "<" else space + text)
        print((" " * indent + "  ".join(cells)).rstrip())


def _cell(value: Any) -> str:
    if value is None:
        return ""
    whole = hasattr(value, "__index__") and not isinstance(value, bool)
    return f"{value:,}" if whole else printable(value)


def _width(text: str) -> int:
    """Columns on a terminal: two for a wide character, none for an accent."""
    if text.isascii():
        return len(text)
    return sum(
        2 if unicodedata.east_asian_width(char) in "WF" else not unicodedata.combining(char)
        for char in text
    )
