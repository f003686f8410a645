"""Gives each column of a list its role, by its heading, its cells or as `columns` says."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from grooming._text import counted
from grooming.errors import GroomingError
from grooming.io.labels import key
from grooming.io.rates import unit_in
from grooming.io.reading import Reading, choose, listed, option, quoted
from grooming.io.series import as_time, joined, with_times
from grooming.io.tables import evidence, headings
from grooming.io.tables.totals import without_total_nodes
from grooming.io.traffic import RawTraffic

Columns = tuple[int, int, int]  # source, target and traffic, from 0
HOW = f"name the source, target and traffic columns with {option('columns')}"


class Profile(NamedTuple):
    """What is known of a list's columns before its rows are read."""

    header: Sequence[str]  # empty if there is none
    numeric: Sequence[int]  # the columns that mostly hold numbers
    worded: Sequence[int]  # and text
    sample: Callable[[int], list[str]]  # a column's first cells and its last

    def heading(self, at: int) -> str:
        return self.header[at] if at < len(self.header) else ""

    def name(self, at: int) -> str:
        return quoted(self.heading(at)) if self.heading(at) else f"column {at + 1}"

    def used(self) -> list[int]:
        return sorted({*self.numeric, *self.worded, *(n for n, h in enumerate(self.header) if h)})

    def holds_times(self, at: int) -> bool:
        heading, cells = self.heading(at), self.sample(at)
        if headings.is_time(heading):
            return True
        open_to = not (headings.names_traffic(heading) or any(headings.end_columns([heading])))
        return open_to and (evidence.holds_times(cells) or evidence.rises_in_runs(cells))


class ManyFiguresError(GroomingError):
    """Several columns could be the traffic, and in a series each is a matrix."""

    choices: list[Columns]


def pick_columns(profile: Profile, width: int, reading: Reading) -> Columns:
    """Columns that count the rows or hold times are set aside, where the headings leave a doubt."""
    if reading.columns is not None:
        return given_columns(reading.columns, profile.header, width)
    used = sorted({*profile.used()} - {*_given_time(profile, reading)})
    try:
        columns = _guess(profile, used)
    except GroomingError:
        counters = [at for at in used[:2] if evidence.counts_rows(profile.sample(at)[:200])][:1]
        counters += [0] if profile.header and not profile.header[0] else []  # pandas' index
        timed = [
            at
            for at in used
            if profile.holds_times(at)
            and (reading.series is not None or len(set(profile.sample(at))) > 1)
            and (
                at in profile.worded or at == used[0] or evidence.rises_in_runs(profile.sample(at))
            )
        ]
        spare = [at for at in counters + timed if not headings.names_traffic(profile.heading(at))]
        if not spare or len({*used} - {*spare}) < 3:
            raise
        columns = _guess(profile, sorted({*used} - {*spare}))
    figures = profile.sample(columns[2])[:200]
    doubtful = evidence.holds_times(figures) or (len(figures) > 7 and evidence.counts_rows(figures))
    doubtful |= columns[2] == 0 and headings.is_time(profile.heading(0))
    if doubtful and not headings.names_traffic(profile.heading(columns[2])):
        reading.note(
            f"{profile.name(columns[2])} was read as the traffic, though it looks like times or "
            f"the numbers of rows; if it is not, {HOW}",
            warn=True,
        )
    return columns


def _given_time(profile: Profile, reading: Reading) -> list[int]:
    if reading.time_column is None:
        return []
    names = [profile.heading(at) for at in range(max(profile.used(), default=0) + 1)]
    return [choose("column", reading.time_column, names)]


def _guess(profile: Profile, used: list[int]) -> Columns:
    header = profile.header
    numeric, worded = (sorted({*used} & {*own}) for own in profile[1:3])
    sources, targets = headings.end_columns(header)
    if not (sources and targets):
        ends = worded if len(worded) == 2 else used[:2] if len(used) == 3 else []
        if ends and (sources == ends[1:] or targets == ends[:1]):
            ends = ends[::-1]
        for at in set(ends) - {*sources, *targets}:
            own, other = (set(profile.sample(end)) for end in (at, sum(ends) - at))
            unlike = (sources or targets) and abs(ends[0] - ends[1]) > 1 and not own & other
            heading = profile.heading(at)
            dated = (
                evidence.holds_times([*own])
                if at in worded
                else len(heading) > 1 and headings.is_time(heading)
            )
            counter = (sources or targets) and key(heading) in ("", "id", "no", "index", "row")
            dated |= bool(counter) and evidence.counts_rows(profile.sample(at)[:200])
            if unlike or dated or headings.denies_nodes(heading):
                raise GroomingError(
                    f"the list has no column of {'targets' if at == ends[1] else 'sources'}, "
                    f"unless it is {profile.name(at)}: if it is, {HOW}"
                )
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
        error = ManyFiguresError(
            f"it is ambiguous which of {listed(names)} is the traffic: {HOW}; if each is a matrix "
            f"of a series, give {option('series')}"
        )
        error.choices = [(sources[0], targets[0], at) for at in found or others]
        raise error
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


def read_columns(
    profile: Profile,
    width: int,
    demands: Callable[[Columns, str], tuple[RawTraffic, Callable[[int], Sequence[Any]]]],
    reading: Reading,
) -> RawTraffic:
    """`demands` reads three columns, and also gives a way to any other's cells on the same rows."""
    try:
        choices = [pick_columns(profile, width, reading)]
    except ManyFiguresError as error:
        if reading.series is None or reading.time_column is not None:
            raise
        choices = error.choices
    others = sorted({*profile.used()}.difference(*choices))
    times = _given_time(profile, reading) or [at for at in others if profile.holds_times(at)]
    times = [at for at in times if headings.is_time(profile.heading(at))] or times[:1]
    parts = []
    for columns in choices:
        names = map(profile.name, columns)
        layout = "a list of demands (source: {}, target: {}, traffic: {})".format(*names)
        traffic, cells = demands(columns, layout)
        if reading.series is not None and times:
            traffic = with_times(traffic, [cells(at) for at in times])
        elif varied := [at for at in times if len(set(profile.sample(at))) > 1]:
            traffic = replace(traffic, time_column=profile.name(varied[0]))
        unit = unit_in(profile.heading(columns[2]))
        traffic = replace(without_total_nodes(traffic, reading), unit=unit)
        parts.append((as_time(profile.heading(columns[2])) or columns[2] + 1, traffic))
    if others := [at for at in others if reading.series is None or at not in times]:
        lost = reading.series is not None and not (times or reading.among_many or parts[1:])
        reading.leave_out(
            f"{counted(len(others), 'other column')}: "
            + ", ".join(profile.name(at).removeprefix("column ") for at in others[:20])
            + f"; if one holds the times, name it with {option('time_column')}" * lost,
            warn=lost,
        )
    return parts[0][1] if len(parts) == 1 else joined(parts, "column", reading)
