"""What the pictures show, at a bounded size. The page and the Matplotlib plots both draw these."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grooming._accounts.ledger import Counts, Ledger
from grooming.plan import Plan, Table

# Blue against orange stays distinct for colour-blind readers.
OPTICAL, MIXED, SWITCHED, HUB, EMPTY = "#2166ac", "#ad4a9b", "#d1600a", "#4d7a68", "#eef1f5"
KINDS = (OPTICAL, SWITCHED, HUB)
NUMBERED_NODES = 26  # a side, up to which a matrix shows its numbers
NAMED_NODES = 66  # and its names
_BLOCKS = 150  # a side, of a larger matrix
_STRIP_CELLS = 96


def legend(ledger: Ledger, mixed: bool) -> list[tuple[str, str]]:
    """`(colour, meaning)` for a picture, which may blend optical and switched traffic."""
    entries = [(OPTICAL, "optical"), *[(MIXED, "partly switched")] * mixed, (SWITCHED, "switched")]
    return entries + [(HUB, "the hub's own")] * (ledger.instance.hub_traffic > 0)


class Matrix(NamedTuple):
    """The colours of the traffic matrix.

    If `named`, a cell is one demand, in the instance's order. Otherwise idle nodes are left out,
    the busiest come first, a cell is a `block` of sources by targets, and paler is less traffic.
    """

    rgb: NDArray[np.uint8]
    named: bool
    nodes: tuple[int, int]
    block: tuple[int, int]


def matrix_picture(ledger: Ledger) -> Matrix:
    shape = ledger.instance.shape
    named = max(shape) <= NAMED_NODES
    (row, senders, tall), (column, receivers, wide) = (
        (end, size, 1) if named else _blocks(end, size, ledger.units)
        for end, size in zip((ledger.source, ledger.target), shape, strict=True)
    )
    height, width = max(1, -(-senders // tall)), max(1, -(-receivers // wide))
    optical, switched, total = (
        np.bincount(row * width + column, units, height * width).reshape(height, width)
        for units in (ledger.optical, ledger.switched, ledger.units)
    )
    share = switched / np.maximum(optical + switched, 1)
    mixed = (optical > 0) & (switched > 0)  # these must stand out, however little is switched
    share[mixed] = 0.5 if named else 0.5 + share[mixed] / 2
    ramp = np.array([_rgb(colour) for colour in (OPTICAL, MIXED, SWITCHED)])
    colour = np.stack([np.interp(share, (0, 0.5, 1), channel) for channel in ramp.T], axis=-1)
    colour[(2 * optical < total) & (switched == 0)] = _rgb(HUB)
    depth = 1 if named else 0.3 + 0.7 * np.log1p(total) / np.log1p(max(total.max(), 1))
    ink = ((total > 0) * depth)[..., None]
    rgb = np.rint(ink * colour + (1 - ink) * _rgb(EMPTY)).astype(np.uint8)
    return Matrix(rgb, named, (senders, receivers), (tall, wide))


def _blocks(end: NDArray[np.int32], nodes: int, units: Counts) -> tuple[Counts, int, int]:
    """Each demand's block along one side, the nodes with traffic, and the nodes in a block."""
    load = np.bincount(end, units, nodes)
    active = np.flatnonzero(load)
    size = max(1, -(-len(active) // _BLOCKS))
    place = np.zeros(nodes, dtype=np.int64)
    place[active[np.argsort(-load[active], kind="stable")]] = np.arange(len(active)) // size
    return place[end], len(active), size


def _rgb(colour: str) -> NDArray[np.float64]:
    return np.array(list(bytes.fromhex(colour[1:])), dtype=np.float64)


class Strips(NamedTuple):
    """A row of cells for each chosen fibre. A cell covers `span` wavelengths; the last, the rest.

    `kind` is the position in `KINDS` of most of a cell's traffic, and `fill` is how full it is.
    """

    kind: NDArray[np.intp]
    fill: NDArray[np.float64]
    span: int


def fibre_strips(plan: Plan, fibres: Counts) -> Strips:
    instance = plan.instance
    span = -(-instance.wavelengths // _STRIP_CELLS)
    starts = np.arange(0, instance.wavelengths, span)
    shape = (len(fibres), len(starts), len(KINDS))
    units = np.zeros(np.prod(shape))
    for rows, strip, kind in fibre_rows(plan, fibres):
        cell = strip * len(starts) + rows["wavelength"] // span
        units += np.bincount(cell * len(KINDS) + kind, rows["units"], len(units))
    room = np.diff(starts, append=instance.wavelengths) * float(instance.capacity)
    cells = units.reshape(shape)
    return Strips(cells.argmax(axis=2), cells.sum(axis=2) / room, span)


def fibre_rows(plan: Plan, fibres: Counts) -> Iterator[tuple[Table, Counts, Any]]:
    """The plan's rows on `fibres`, with each row's position in `fibres` and in `KINDS`."""
    (senders, receivers), hub = plan.instance.shape, plan.instance._hub
    strip_of = np.full(senders + receivers, -1)
    strip_of[fibres] = np.arange(len(fibres))
    for end, first, groomed in (("source", 0, plan.uplinks), ("target", senders, plan.downlinks)):
        for table, kind in ((plan.lightpaths, 0), (groomed, 1)):
            strip = strip_of[table[end] + first]
            rows = table[strip >= 0]
            of_hub = (rows["source"] == hub[0]) | (rows["target"] == hub[1])
            yield rows, strip[strip >= 0], np.where(of_hub, 2, kind)
