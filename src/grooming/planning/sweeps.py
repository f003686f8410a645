"""Switching against the number of wavelengths."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from grooming import limits
from grooming._accounts.ledger import Ledger
from grooming.instance import Instance, variant
from grooming.solution import Solution
from grooming.solve import solve

_POINTS = 16  # of a sweep whose wavelengths are not given


class SweepPoint(NamedTuple):
    """The best plan found with so many wavelengths. No plan switches less than `at_least`."""

    wavelengths: int
    optical_traffic: int
    electronic_traffic: int
    at_least: int

    @property
    def optimal(self) -> bool:
        return self.electronic_traffic == self.at_least


class Fewest(NamedTuple):
    """`solution` keeps to the budget with `wavelengths`. None can with fewer than `at_least`."""

    wavelengths: int
    at_least: int
    solution: Solution

    @property
    def proved(self) -> bool:
        return self.wavelengths == self.at_least


def sweep(
    instance: Instance, wavelengths: Iterable[int] | None = None, **options: Any
) -> list[SweepPoint]:
    """Solve the instance's traffic with each number of wavelengths. Switching never rises.

    By default, these run from the fewest that carry the load to the fewest that switch nothing.
    `options` go to `solve`, so a time limit is for each point.

    >>> instance = Instance([[0, 10, 35], [0, 0, 5], [12, 0, 0]], capacity=16)
    >>> [(point.wavelengths, point.electronic_traffic) for point in sweep(instance)]
    [(3, 18), (4, 0)]
    """
    sweeper = Sweeper(instance, options)
    sweeper.visit(sweeper.spread() if wavelengths is None else wavelengths)
    return sweeper.points()


def fewest_wavelengths(instance: Instance, budget: int, **options: Any) -> Fewest:
    """The fewest wavelengths with which a plan was found that switches at most `budget` units.

    `options` go to `solve`. Where the answer is not `proved`, `method="exact"` settles it.
    """
    return Sweeper(instance, options, budget).fewest()


class Sweeper:
    """Solves one traffic matrix with several numbers of wavelengths, and pools what it learns.

    A plan stays feasible with more wavelengths, and a bound stays valid with fewer.
    """

    def __init__(self, instance: Instance, options: dict[str, Any], budget: int = 0) -> None:
        self.instance, self.options = instance, options
        self.announce: Callable[[int], None] = lambda _: None  # told of each solve to come
        self.through = instance.total_traffic - instance.hub_traffic
        self.least = instance._least_wavelengths
        self.enough = max(self.least, _all_optical(instance))
        self._found: dict[int, tuple[int, int]] = {}  # wavelengths: (optical units, bound)
        self._needed = self.through - limits.whole_number("budget", budget, 0, limits.MAX_SUM)
        self._answer: Solution | None = None  # within the budget, on the fewest wavelengths yet

    def spread(self) -> list[int]:
        """A table's worth of wavelengths, closest together at the low end, where they matter."""
        low, high = self.least, self.enough
        if high - low < 2 * _POINTS:
            return list(range(low, high + 1))
        last = _POINTS - 1
        return [low + k + (high - low - last) * k * k // last**2 for k in range(_POINTS)]

    def visit(self, wavelengths: Iterable[int]) -> None:
        counts = {
            limits.whole_number("wavelengths", count, 1, limits.MAX_WAVELENGTHS)
            for count in wavelengths
        }
        for count in sorted(counts - self._found.keys()):
            self._solve(count)

    def points(self) -> list[SweepPoint]:
        """Every point solved so far, by wavelengths."""
        counts = sorted(self._found)
        found = np.array([self._found[count] for count in counts], dtype=np.int64).reshape(-1, 2)
        plans = np.maximum.accumulate(found[:, 0]).tolist()
        bounds = np.minimum.accumulate(found[::-1, 1])[::-1].tolist()
        return [
            SweepPoint(count, plan, self.through - plan, self.through - bound)
            for count, plan, bound in zip(counts, plans, bounds, strict=True)
        ]

    def fewest(self) -> Fewest:
        """Bisect for the first plan that keeps to the budget, then for the first bound to."""
        count = self._first(lambda plan, _: plan >= self._needed, self.enough)
        self.visit([count])
        at_least = self._first(lambda _, bound: bound >= self._needed, count)
        assert self._answer is not None
        return Fewest(self._answer.instance.wavelengths, at_least, self._answer)

    def _first(self, passes: Callable[[int, int], bool], high: int) -> int:
        """A count that passes, as `high` does, where one fewer fails or cannot carry the load."""
        high = min([high, *(count for count, pair in self._found.items() if passes(*pair))])
        low = max([self.least - 1, *(count for count in self._found if count < high)])
        while high - low > 1:
            middle = (low + high) // 2
            self._solve(middle)
            low, high = (low, middle) if passes(*self._found[middle]) else (middle, high)
        return high

    def _solve(self, count: int) -> None:
        self.announce(count)
        instance = variant(self.instance, wavelengths=count)
        solution = solve(instance, **self.options)
        if count >= self.enough and solution.electronic_traffic:
            solution = solve(instance, method="greedy")  # everything fits, and greedy takes it all
        self._found[count] = solution.optical_traffic, solution.upper_bound
        if solution.optical_traffic >= self._needed and (
            self._answer is None or count < self._answer.instance.wavelengths
        ):
            self._answer = solution


def _all_optical(instance: Instance) -> int:
    """The fewest wavelengths with which nothing need be switched."""
    ledger = Ledger(Solution(instance, sparse.csr_array(instance.shape, dtype=np.int64)))
    padded = ledger.load + ledger.by_fibre(ledger.extra_waste)
    return -(-int(padded.max(initial=0)) // instance.capacity)
