import pickle
import signal
import time
from contextlib import contextmanager
from fractions import Fraction

import numpy as np
import oracles
import pytest
from scipy import sparse

from grooming import (
    Costs,
    GroomingError,
    InfeasibleError,
    Instance,
    Interrupted,
    Solution,
    generate,
    solve,
    solve_batch,
)
from grooming.solve import METHODS

FIELDS = "optical_traffic electronic_traffic upper_bound gap electronic_gap optimal stop_reason"
STAR = {"wavelengths": 2, "capacity": 16}
FITS, OVERLOADED = [[9, 9], [0, 5]], [[30, 9], [0, 0]]


def random_stack(rng, shape, wavelengths, capacity):
    """Matrices that mostly fit, with zeros and demands above the capacity."""
    stack = rng.integers(0, 2 * wavelengths * capacity // max(shape[1:]) + 2, shape)
    return stack * (rng.random(shape) < 0.7)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("threads", "polish"), [(1, False), (3, True)])
def test_answers_are_those_of_single_calls(method, threads, polish):
    rng = np.random.default_rng(threads)
    options = {"method": method, "seed": 7, "polish": polish and method not in ("auto", "exact")}
    for capacity, shape in [(1, (9, 3, 3)), (16, (40, 7, 9)), (10**9, (30, 6, 2))]:
        star = {"wavelengths": 2 if method == "matching" else 4, "capacity": capacity}
        stack = random_stack(rng, shape, **star)
        batch = solve_batch(stack, **star, **options, threads=threads, on_infeasible="flag")
        assert batch.feasible.any()
        for index, matrix in enumerate(stack):
            needed = Instance(matrix, capacity=capacity).wavelengths
            assert batch.wavelengths_needed[index] == needed
            if needed <= star["wavelengths"]:
                single = solve(Instance(matrix, **star), **options)
                assert np.array_equal(batch.optical[index], single.optical.toarray())
                for name in FIELDS.split():
                    assert getattr(batch, name)[index] == getattr(single, name)


def test_plans_fit_and_bounds_hold():
    stack = random_stack(np.random.default_rng(0), (300, 4, 4), **STAR)
    batch = solve_batch(stack, **STAR, on_infeasible="flag")
    assert 50 < batch.feasible.sum() < 300
    for index in np.flatnonzero(batch.feasible):
        assert oracles.is_feasible(stack[index], batch.optical[index], **STAR)
        best = oracles.brute_force(stack[index], **STAR)
        assert batch.optical[index].sum() == batch.optical_traffic[index] <= best
        assert best <= batch.upper_bound[index]


@pytest.mark.parametrize("count", [1, 2, 127, 128, 129, 5000])
def test_every_matrix_is_solved_however_the_work_divides(count):
    stack = np.arange(1, count + 1).repeat(9).reshape(count, 3, 3)
    batch = solve_batch(stack, wavelengths=3, capacity=5000, method="greedy", threads=2)
    assert np.array_equal(batch.optical, stack)


@pytest.mark.parametrize(
    "convert",
    [
        *(
            lambda s, kind=kind: s.astype(kind)
            for kind in ["u1", "i2", ">i8", "u8", "f2", "f8", "g"]
        ),
        lambda stack: stack.astype(object) * Fraction(1),
        lambda stack: stack.tolist(),
        lambda stack: tuple(stack),
        lambda stack: [sparse.coo_array(matrix) for matrix in stack],
        lambda stack: stack.repeat(2, axis=2)[:, :, ::2],
        np.asfortranarray,
        np.ma.masked_array,
    ],
)
def test_every_kind_of_stack_gives_the_same(convert):
    stack = np.random.default_rng(1).integers(0, 9, (5, 3, 4))
    expected = solve_batch(stack, **STAR)
    assert np.array_equal(solve_batch(convert(stack), **STAR).optical, expected.optical)


def test_the_stack_is_left_alone():
    stack = np.full((3, 4, 4), 8)
    assert not solve_batch(stack, **STAR).optical.any()
    assert (stack == 8).all()
    assert stack.flags.writeable


@pytest.mark.parametrize("shape", [(0, 3, 3), (2, 0, 3), (2, 3, 0), (2, 3, 3)])
def test_empty_traffic_is_valid(shape):
    batch = solve_batch(np.zeros(shape), **STAR)
    assert batch.optical.shape == shape
    assert batch.optimal.tolist() == [True] * len(batch)


@pytest.mark.parametrize(
    ("value", "kind", "cause"),
    [
        (-1, "i1", "negative"),
        (0.5, "f4", "whole"),
        (np.nan, "f8", "NaN"),
        (np.inf, "f8", "too large"),
        (1e30, "f8", "too large"),
        (2**64 - 1, "u8", "too large"),
        (10**15 + 1, "i8", "too large"),
        (10**30, "O", "too large"),
        ("7", "O", "real number"),
    ],
)
def test_a_bad_cell_is_named(value, kind, cause):
    stack = np.ones((4, 2, 3), kind)
    stack[2:, 1, 2] = value
    with pytest.raises(GroomingError, match=rf"matrix 2: traffic\[1, 2\] is .*{cause}"):
        solve_batch(stack, **STAR, on_infeasible="flag")


@pytest.mark.parametrize(
    ("stack", "options", "cause"),
    [
        (FITS, {}, r"not of shape \(2, 2\)"),
        (None, {}, "not NoneType"),
        (sparse.eye(3), {}, "sequence of matrices"),
        ([FITS, [[1]]], {}, r"matrix 1: its shape is \(1, 1\)"),
        ([FITS, np.ma.masked_equal(FITS, 5)], {}, r"matrix 1: traffic\[1, 1\]"),
        (np.full((1, 100, 100), 10**15), {"on_infeasible": "flag"}, "matrix 0: .* overflow"),
        (np.ones((1, 100, 100)), {"capacity": 10**15}, "matrix 0: .* overflow"),
        ([FITS], {"capacity": 10**15, "wavelengths": 10**9}, "overflow"),
        ([FITS], {"wavelengths": None}, "wavelengths"),
        ([FITS], {"capacity": 0}, "capacity"),
        ([FITS], {"method": "matching", "wavelengths": 3}, "at most 2"),
        ([FITS], {"on_infeasible": "skip"}, "on_infeasible"),
    ],
)
def test_bad_arguments_are_named(stack, options, cause):
    with pytest.raises(GroomingError, match=cause):
        solve_batch(stack, **{**STAR, **options})


def test_the_first_infeasible_matrix_is_named():
    with pytest.raises(InfeasibleError, match=r"matrix 1: .* uplink of 0 carries 39") as caught:
        solve_batch([FITS, OVERLOADED, OVERLOADED], **STAR)
    assert (caught.value.index, caught.value.wavelengths_needed) == (1, 3)


def check_flagged(batch):
    assert batch.optical.tolist() == [[[0, 0], [0, 0]], FITS]
    assert batch.feasible.tolist() == batch.optimal.tolist() == [False, True]
    assert batch.stop_reason.tolist() == ["infeasible", "optimal"]
    assert batch.wavelengths_needed.tolist() == [3, 2]
    assert np.array_equal(batch.gap, [np.nan, 0], equal_nan=True)
    with pytest.raises(ValueError, match="read-only"):
        batch.optical[0] = 1
    with pytest.raises(AttributeError, match="immutable"):
        batch.capacity = 1


def test_infeasible_matrices_are_flagged_on_request():
    batch = solve_batch([OVERLOADED, FITS], **STAR, on_infeasible="flag")
    check_flagged(batch)
    check_flagged(pickle.loads(pickle.dumps(batch)))


def test_a_stored_pickle_opens(stored):
    batch = stored("batch-1")
    check_flagged(batch)
    assert (batch.costs, batch.cost.tolist(), batch.cost_bound.tolist()) == (None, [0, 0], [0, 0])


def test_a_stored_pickle_with_costs_opens(stored):
    batch = stored("batch-2")
    assert batch.costs == Costs(hub_port=2, switching=0.01)
    assert batch.cost.tolist() == batch.cost_bound.tolist() == [13.39, 0]
    assert batch.optimal.tolist() == [True, False]


def test_the_matrix_that_breaks_a_rule_is_named():
    even = [[0, 5], [5, 0]]
    with pytest.raises(GroomingError, match="matrix 1: duplex traffic must be symmetric"):
        solve_batch([even, FITS], **STAR, duplex=True, on_infeasible="flag")
    with pytest.raises(GroomingError, match=r"matrix 0: .* costs would overflow"):
        solve_batch([FITS], **STAR, costs=Costs(switching=10**18))
    with pytest.raises(InfeasibleError, match="matrix 1: the uplink of 0 is limited") as caught:
        solve_batch([even, FITS], **STAR, ports={0: 1})
    assert caught.value.index == 1


def test_costs_beyond_64_bits_are_exact():
    stack, star = [[[16 * 9]]], {"wavelengths": 9, "capacity": 16}
    batch = solve_batch(stack, **star, costs=Costs(node_port=10**18, hub_port=10**18))
    assert batch.cost[0] == 18 * 10**18 and batch.gap[0] == 0


def hard_stack(count):
    """Matrices that no method proves optimal for a very long time."""
    made = generate.synthetic("half", 300, degree=32)
    stack = np.broadcast_to(made.traffic.toarray(), (count, *made.shape))
    return stack, {"wavelengths": made.wavelengths, "capacity": made.capacity}


def test_each_matrix_has_its_own_time_limit():
    stack, star = hard_stack(3)
    started = time.monotonic()
    batch = solve_batch(stack, **star, method="exact", time_limit=0.1, threads=1)
    assert time.monotonic() - started > 0.2
    assert batch.stop_reason.tolist() == ["time_limit"] * 3
    assert batch.optical_traffic.all()


@contextmanager
def alarm(handler):
    before = signal.signal(signal.SIGALRM, handler)
    signal.setitimer(signal.ITIMER_REAL, 0.5)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_ends_running_solves_and_keeps_the_rest(threads):
    hard, star = hard_stack(5)
    stack = np.concatenate([[np.eye(300, dtype=int)], hard])
    with pytest.raises(Interrupted) as caught, alarm(signal.default_int_handler):
        solve_batch(stack, **star, method="exact", time_limit=60, threads=threads)
    batch = caught.value.solution
    assert batch.stop_reason[0] == "optimal"
    assert batch.stop_reason[-1] == "unsolved"
    assert set(batch.stop_reason[1:]) <= {"interrupted", "unsolved"}
    assert batch.upper_bound[-1] == batch.electronic_traffic[-1] == stack[-1].sum()
    assert np.array_equal(batch.optical.sum((1, 2)), batch.optical_traffic)
    assert oracles.is_feasible(stack[1], batch.optical[1], **star)


def test_a_matrix_that_ctrl_c_left_unsolved_costs_what_switching_it_all_does():
    stack, star = hard_stack(3)
    costs = Costs(node_port=192, hub_port=384, switching=1)
    with pytest.raises(Interrupted) as caught, alarm(signal.default_int_handler):
        solve_batch(stack, **star, costs=costs, method="exact", time_limit=60, threads=1)
    batch, instance = caught.value.solution, Instance(stack[0], **star, costs=costs)
    assert batch.stop_reason[-1] == "unsolved" and batch.cost_bound[-1] == 0
    assert batch.cost.tolist() == [Solution(instance, plan).cost for plan in batch.optical]


def test_what_another_signal_handler_raises_comes_through():
    def expire(number, frame):
        raise TimeoutError

    stack, star = hard_stack(2)
    with pytest.raises(TimeoutError), alarm(expire):
        solve_batch(stack, **star, method="exact", time_limit=60, threads=2)
