"""Checks the options, and runs a method."""

from __future__ import annotations

import math
import numbers
import time
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from grooming import limits
from grooming._core.entry import dispatch
from grooming._matrix import to_cells
from grooming._rules import NO_RULES, Rules
from grooming.certificate import Certificate
from grooming.errors import GroomingError, GroomingWarning, Interrupted
from grooming.instance import Instance
from grooming.plan import Plan
from grooming.solution import Solution, relative_gap

METHODS: tuple[str, ...] = dispatch.METHODS
SEARCHES = ("auto", "exact")  # the methods that keep improving, until a limit stops them
_PUBLISHED = ("multicover", "rounding", "matching")
_ONE_THREAD = ("greedy", "multicover")
_TWO_SIDED = ("rounding", "matching")  # whose theorems need a bipartite graph


class _ProgressFields(NamedTuple):
    seconds: float
    optical_traffic: int
    upper_bound: int
    gap: float


class Progress(_ProgressFields):
    """The state of a running solve, as its `callback` sees it, in the terms of a `Solution`.

    It unpacks as `(seconds, optical_traffic, upper_bound, gap)`. `cost` and `cost_bound` are
    attributes only. With costs, `gap` follows them, and so does the search: `optical_traffic` is
    then that of the first plan, until the last call.
    """

    cost: int | float
    cost_bound: int | float


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    polish: bool = False,
    initial: Any = None,
    callback: Callable[[Progress], bool | None] | None = None,
    certificate: bool = False,
) -> Solution:
    """Choose the demands that get lightpaths, and bound the best possible choice.

    `method` is "auto", "exact", "greedy", "multicover", "rounding" or "matching". The last four
    run as published or described, and `polish=True` cleans their plan up. Of those, only
    "greedy" takes an instance with costs, and only it and "multicover" take a duplex one.

    `auto` and `exact` stop after `time_limit` seconds, once the proved gap is at most `gap`, or
    when `callback(progress)` returns true. Without a time limit, the result depends on the input
    and `seed` alone, whatever the number of `threads`. `initial` is where to start: a solution, a
    plan or a matrix of optical units, matched by position. What no longer fits is dropped from it.
    With `certificate=True`, the solution carries a proof of its bound that `verify` checks.

    Ctrl-C raises `Interrupted`, a `KeyboardInterrupt` that holds the best plan so far.

    >>> solve(Instance([[0, 10, 35], [0, 0, 5], [12, 0, 0]], capacity=16))
    <Solution by auto: 44 units optical, 18 switched, optimal>
    """
    started = time.monotonic()
    if not isinstance(instance, Instance):
        raise TypeError(
            f"solve takes an Instance, not {type(instance).__name__}: "
            "build one with Instance(traffic, capacity=...)"
        )
    if threads is None and method in _ONE_THREAD:
        threads = 1  # all that they use, which saves counting the cores
    settings = check_settings(
        method, instance.wavelengths, time_limit, gap, seed, threads, polish, instance._rules
    )
    if method not in SEARCHES and (certificate or initial is not None):
        option = "certificate" if certificate else "initial"
        raise GroomingError(f"{option}= needs the method 'auto' or 'exact', not {method!r}")
    if callback is not None and not callable(callback):
        raise GroomingError(f"callback must be callable, not {callback!r}")
    warn_of_idle_options(method, gap, polish)

    problem = instance._problem
    start = None if initial is None else _initial_choice(instance, initial)
    report = None if callback is None else _reporter(callback, started, instance)
    result = dispatch.solve(
        problem, settings, time.monotonic() - started, start, report, bool(certificate)
    )
    chosen, value, bound, reason, proof, error = result
    if error is not None and (chosen is None or not isinstance(error, KeyboardInterrupt)):
        raise error
    solution = Solution._from_choice(
        instance,
        chosen,
        value,
        bound,
        method,
        reason,
        None if proof is None else _certificate(instance, value, *proof),
    )
    if error is not None:
        raise Interrupted(solution) from None
    if report is not None and reason != "callback":
        report(chosen, value, bound)
    return solution


def check_settings(
    method: str,
    wavelengths: int,
    time_limit: float | None,
    gap: float | None,
    seed: int,
    threads: int | None,
    polish: bool,
    rules: Rules = NO_RULES,
) -> dispatch.Settings:
    """The options that every kind of solve shares, checked and in the kernels' form."""
    if not isinstance(method, str) or method not in METHODS:
        raise GroomingError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    if rules.costs is not None and method in _PUBLISHED:
        raise GroomingError(
            f"the method {method!r} is published for least switching, and takes no costs: "
            "use 'auto', 'exact' or 'greedy'"
        )
    if rules.duplex and method in _TWO_SIDED:
        raise GroomingError(
            f"the method {method!r} needs senders and receivers apart, so not duplex lightpaths: "
            "use 'auto', 'exact', 'greedy' or 'multicover'"
        )
    if method == "matching" and wavelengths > 2:
        raise GroomingError(
            f"the method 'matching' needs at most 2 wavelengths, not {wavelengths}: "
            "use 'auto' or 'exact'"
        )
    return dispatch.Settings(
        METHODS.index(method),
        math.inf if time_limit is None else _number("time_limit", time_limit, math.inf),
        -1.0 if gap is None else _number("gap", gap, 1),
        limits.whole_number("seed", seed, -(2**63), 2**64 - 1) % 2**64,
        limits.usable_cores()
        if threads is None
        else limits.whole_number("threads", threads, 1, limits.MAX_THREADS),
        bool(polish),
    )


def warn_of_idle_options(method: str, gap: float | None, polish: bool) -> None:
    """Warn the caller of the function that calls this."""
    if method in SEARCHES and polish:
        message = f"polish=True has no effect on {method!r}, which polishes its own plans"
    elif method not in SEARCHES and gap is not None:
        message = f"gap has no effect on {method!r}, which makes one plan: use 'auto' or 'exact'"
    else:
        return
    warnings.warn(message, GroomingWarning, stacklevel=3)


def _number(name: str, value: Any, high: float) -> float:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and 0 <= value <= high):
        span = "of seconds, 0 or more" if high == math.inf else f"from 0 to {high}"
        raise GroomingError(f"{name} must be a number {span}, not {value!r}")
    return float(value)


def _initial_choice(instance: Instance, initial: Any) -> NDArray[np.uint8]:
    """The mask of the demands whose remainder `initial` puts on a lightpath."""
    if isinstance(initial, Plan):
        initial = initial.solution
    cells = initial._cells if isinstance(initial, Solution) else to_cells(initial, "initial")
    if cells.shape != instance.shape:
        raise GroomingError(
            f"initial has shape {cells.shape}, but the traffic has shape {instance.shape}"
        )
    return instance._problem.choice(cells.indptr, cells.indices, cells.units)


def _reporter(
    callback: Callable[[Progress], bool | None], started: float, instance: Instance
) -> Callable[[NDArray[np.uint8], int, int], bool]:
    problem, costs = instance._problem, instance.costs
    through = instance.total_traffic - instance.hub_traffic
    most = None if costs is None else instance._optical_bound

    def report(chosen: NDArray[np.uint8], value: int, bound: int) -> bool:
        reached, best = problem.objective(value), problem.objective(bound)
        seconds, gap = time.monotonic() - started, relative_gap(reached, best)
        optical = problem.optical_traffic(chosen, value)
        progress = Progress(seconds, optical, best if most is None else most, gap)
        if costs is None:
            progress.cost, progress.cost_bound = through - reached, through - best
        else:
            progress.cost = costs._amount(reached)
            progress.cost_bound = costs._bound_amount(best, reached)
        return bool(callback(progress))

    return report


def _certificate(
    instance: Instance,
    value: int,
    scale: int,
    shares: NDArray[np.int64],
    ceilings: NDArray[np.int64],
    bound: int,
) -> Certificate:
    problem = instance._problem
    spread = np.zeros(instance.demands, dtype=np.int64)
    spread[problem.cell] = shares
    upper_bound, cost_bound = problem.objective(bound), None
    if instance.costs is not None:
        upper_bound = instance.total_traffic - instance.hub_traffic
        cost_bound = instance.costs._bound_amount(*map(problem.objective, (bound, value)))
    return Certificate(
        scale=scale,
        shares=spread,
        ceilings=ceilings,
        upper_bound=upper_bound,
        cost_bound=cost_bound,
    )
