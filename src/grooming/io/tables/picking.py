"""Picks a list's source, target and traffic columns, by their headings or as `columns` says."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

from grooming.errors import GroomingError
from grooming.io.labels import key
from grooming.io.reading import listed, option, quoted
from grooming.io.tables import headings

Columns = tuple[int, int, int]  # source, target and traffic, from 0
HOW = f"name the source, target and traffic columns with {option('columns')}"


def guess_columns(header: Sequence[str], numeric: Sequence[int], worded: Sequence[int]) -> Columns:
    """`numeric` and `worded` are the columns that mostly hold numbers, and text."""
    sources, targets = headings.end_columns(header)
    used = sorted({*numeric, *worded, *(at for at, name in enumerate(header) if name)})
    if not (sources and targets):
        ends = list(worded) if len(worded) == 2 else used[:2] if len(used) == 3 else []
        if ends and (sources == ends[1:] or targets == ends[:1]):
            ends.reverse()
        sources, targets = ends[:1], ends[1:]
    if len(sources) != 1 or len(targets) != 1:
        raise GroomingError(f"it is ambiguous which columns hold the nodes: {HOW}")

    others = [at for at in used if at not in sources + targets]
    if not others:
        raise GroomingError("the list has a source and a target, but no column of traffic")
    headed = [at for at in others if at < len(header) and headings.names_traffic(header[at])]
    found = headings.traffic_candidates(
        header,
        [at for at in headed if at not in worded]
        or headed
        or [at for at in others if at in numeric]
        or others,
    )
    if len(found) != 1:
        names = [header[at] if at < len(header) else at + 1 for at in found or others]
        if len(names) == 1:
            raise GroomingError(
                f"there is no column of traffic, unless it is {listed(names)}: {HOW}"
            )
        raise GroomingError(f"it is ambiguous which of {listed(names)} is the traffic: {HOW}")
    return sources[0], targets[0], found[0]


def column_names(columns: str | Sequence[str | int]) -> list[str]:
    several = isinstance(columns, Iterable) and not isinstance(columns, str)
    parts = columns if several else str(columns).split(",")
    return [str(part).strip() for part in parts]


def heading_positions(names: Sequence[str], header: Sequence[str]) -> list[int] | None:
    """Where each name stands in the header, if each stands there once."""
    keys = [key(heading.lstrip("#")) for heading in header]
    wanted = [key(name.lstrip("#")) for name in names]
    if len(names) == 3 and all(keys.count(name) == 1 for name in wanted):
        return [keys.index(name) for name in wanted]
    return None


def given_columns(columns: str | Sequence[str | int], header: Sequence[str], width: int) -> Columns:
    """From three headings, from three numbers, or from a word for each column in turn."""
    names = column_names(columns)
    found: list[int] | None
    if len(names) == 3 and all(re.fullmatch(r"[0-9]{1,9}", name) for name in names):
        found = [int(name) - 1 for name in names]
    elif (found := heading_positions(names, header)) is None:
        sources, targets = headings.end_columns(names)
        amounts = [at for at, name in enumerate(names) if headings.names_traffic(name)]
        amounts = headings.traffic_candidates(names, amounts)
        if len(sources) == len(targets) == len(amounts) == 1 and len(names) == width:
            found = sources + targets + amounts
    if found is None or len(set(found)) != 3 or not all(0 <= at < width for at in found):
        raise GroomingError(
            f"{option('columns')} must pick a source, a target and a traffic column, by heading or "
            f"by number from 1 to {width}, and {quoted(','.join(names))} does not"
            + (f"; the headings are {listed(header, 20)}" if header else "")
        )
    return found[0], found[1], found[2]


def describe_columns(columns: Columns, header: Sequence[str]) -> str:
    source, target, amount = (
        quoted(header[at]) if at < len(header) and header[at] else f"column {at + 1}"
        for at in columns
    )
    return f"a list of demands (source: {source}, target: {target}, traffic: {amount})"
