"""What every format is read into."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from grooming._matrix import Labels
from grooming.errors import GroomingError
from grooming.io._native.spans import unpair
from grooming.io.amounts import Amounts, read_amounts
from grooming.io.cells import Ints, TextCells, flat
from grooming.io.labels import key, read_nodes
from grooming.io.reading import Reading, quoted

LIST = "a list of demands"


@dataclass(frozen=True)
class RawTraffic:
    """Entries as the file gives them: pairs may repeat, and amounts are in the file's unit.

    Labels that are a `range` are positions, and the nodes have no names.
    """

    format: str
    layout: str
    sources: Labels
    targets: Labels
    rows: Ints
    columns: Ints
    amounts: Amounts
    place: Callable[[int], str]  # of an entry
    unit: str | None = None
    steps: Ints | None = None  # in a series, each entry's matrix
    times: Sequence[Any] = ()  # and each matrix's label
    time_column: str | None = None  # of a list whose times were ignored
    one_table: bool = False  # whether this series could be taken for one matrix

    def picked(self, entries: Any) -> RawTraffic:
        place = self.place
        return replace(
            self,
            rows=self.rows[entries],
            columns=self.columns[entries],
            amounts=self.amounts[entries],
            place=lambda at: place(int(entries[at])),
            steps=None if self.steps is None else self.steps[entries],
        )

    def transposed(self) -> RawTraffic:
        ends = replace(self, sources=self.targets, targets=self.sources)
        return replace(ends, rows=self.columns, columns=self.rows)

    def mirrored(self, entries: Any) -> RawTraffic:
        """With these entries once more, in the other direction."""
        if self.sources != self.targets:
            raise GroomingError(
                "its demands go both ways, which needs the same nodes to send and to receive, but "
                "the rows and the columns differ"
            )
        both = self.picked(np.concatenate([np.arange(len(self.rows)), entries]))
        return replace(
            both,
            rows=np.concatenate([self.rows, self.columns[entries]]),
            columns=np.concatenate([self.columns, self.rows[entries]]),
        )


def from_cells(
    form: str,
    layout: str,
    cells: TextCells,
    ends: Ints,
    figures: Ints,
    reading: Reading,
    usual: str,
) -> RawTraffic:
    """Traffic from cells. `ends` has a row for each of `figures`: its source and its target."""
    nodes, codes, positions = read_nodes(cells, ends, reading, by_value=True)
    amounts = read_amounts(cells, figures, reading, usual)
    rows, columns = unpair(codes, positions)
    return RawTraffic(
        form, layout, nodes, nodes, rows, columns, amounts, lambda at: cells.place(figures[at])
    )


class Entries:
    """Gathers the demands of a format that is read one record at a time."""

    def __init__(self) -> None:
        self._texts: list[str] = []  # three to a demand
        self._places: list[tuple[int, int]] = []

    def __len__(self) -> int:
        return len(self._places)

    def add(self, source: str, target: str, amount: str, place: tuple[int, int]) -> None:
        for name, text in (("source", source), ("target", target), ("value", amount)):
            if not text.strip():
                raise GroomingError(f"{at_line(place)}: the demand has no {name}")
        self._texts += source, target, amount
        self._places.append(place)

    def traffic(
        self, form: str, reading: Reading, nodes: dict[str, Any] | None = None
    ) -> RawTraffic:
        """`nodes` maps the ids that the file declares, if it declares any, to their labels."""
        cells = TextCells.of(self._texts, lambda cell: at_line(self._places[cell // 3]))
        grid = np.arange(len(self._texts), dtype=np.int32).reshape(-1, 3)
        if nodes is None:
            return from_cells(form, LIST, cells, grid[:, :2], grid[:, 2], reading, ".")

        exact = {name: at for at, name in enumerate(nodes)}
        loose = {key(name, reading.match_case): at for name, at in exact.items()}
        codes, firsts = cells.intern(grid[:, :2])
        positions = []
        for cell in grid[:, :2].ravel()[firsts]:
            name = cells.text(cell)
            at = exact.get(name)
            if at is None and len(loose) == len(exact):
                at = loose.get(key(name, reading.match_case))
            if at is None:
                cells.refuse(cell, "is not one of the nodes that the file declares")
            positions.append(at)
        rows, columns = unpair(codes, flat(positions))
        labels, amounts = tuple(nodes.values()), read_amounts(cells, grid[:, 2], reading)
        return RawTraffic(
            form, LIST, labels, labels, rows, columns, amounts, lambda at: cells.place(3 * at)
        )


def declare(nodes: dict[str, Any], name: str, label: Any, place: tuple[int, int]) -> None:
    if not name or name in nodes:
        fault = f"the node {quoted(name)} is declared twice" if name else "the node has no id"
        raise GroomingError(f"{at_line(place)}: {fault}")
    nodes[name] = label


def at_line(place: tuple[int, int]) -> str:
    return f"line {place[0]}, column {place[1]}"
