"""Parses the values of options that several commands share: numbers and lists."""

from __future__ import annotations

import argparse
import re
from decimal import Decimal, InvalidOperation
from typing import Any

_LONGEST = 10_000_000


def number(text: str) -> tuple[Decimal, bool]:
    """A finite number, 0 or more, and whether a percent sign followed it."""
    try:
        value = Decimal(text.strip().removesuffix("%"))
        if value.is_finite() and value >= 0:
            return value, text.strip().endswith("%")
    except InvalidOperation:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number, 0 or more")


def gap(text: str) -> float:
    value, in_percent = number(text)
    if value > (100 if in_percent else 1):
        raise argparse.ArgumentTypeError(f"{text} is above 100%; write a gap as 0.5% or 0.005")
    return float(value) / (100 if in_percent else 1)


def seconds(text: str) -> float:
    value, in_percent = number(text)
    if in_percent:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds")
    return float(value)


class Words(argparse.Action):
    """`--families half,small gravity`. Repeating the option adds to the list."""

    def __init__(self, **options: Any) -> None:
        super().__init__(nargs="+", **options)

    def __call__(self, parser: Any, namespace: Any, values: Any, option: Any = None) -> None:
        items = getattr(namespace, self.dest)
        items = [] if items is self.default else items
        for word in ",".join(values).split(","):
            items += self.expand(word.strip())
        setattr(namespace, self.dest, items)

    def expand(self, word: str) -> list[Any]:
        return [word] if word else []


class Numbers(Words):
    """`--seeds 0-9,42`."""

    def expand(self, word: str) -> list[Any]:
        found = re.fullmatch("([0-9]{1,18})(?:-([0-9]{1,18}))?", word)
        span = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(span) <= _LONGEST:
            raise argparse.ArgumentError(
                self, f"{word!r} is not a number, or a range such as 0-9 of at most {_LONGEST:,}"
            )
        return list(span)
