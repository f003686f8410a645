"""A sweep's table and plot, as files."""

from __future__ import annotations

import csv
import os
from collections.abc import Sequence
from typing import Any

from grooming import plot
from grooming._atomic import atomic_write
from grooming._extras import require
from grooming.errors import GroomingError
from grooming.planning import SweepPoint


def point_object(point: SweepPoint) -> dict[str, Any]:
    return point._asdict() | {"optimal": point.optimal}


def write_table(points: Sequence[SweepPoint], path: str) -> None:
    with atomic_write(path) as file:
        writer = csv.DictWriter(file, list(point_object(points[0])))
        writer.writeheader()
        writer.writerows(map(point_object, points))


def plot_format(path: str) -> str:
    """The format that `write_plot` would write. Raises now whatever would stop it."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in ("png", "svg", "pdf"):
        raise GroomingError(f"cannot write {path}: a plot's name ends in .png, .svg or .pdf")
    require("matplotlib.figure", "plot", "plotting")
    return kind


def write_plot(points: Sequence[SweepPoint], budget: int | None, path: str) -> None:
    from matplotlib.figure import Figure  # not pyplot, which would look for a display

    figure = Figure(figsize=(7, 4.2), layout="constrained")
    plot.sweep(points, figure.subplots(), budget=budget)
    with atomic_write(path, "wb") as file:
        figure.savefig(file, format=plot_format(path), dpi=150)
