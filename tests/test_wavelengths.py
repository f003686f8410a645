import _thread
import itertools
import pickle
import time
from collections import Counter
from functools import partial
from operator import methodcaller

import numpy as np
import oracles
import pytest
from plan_oracle import check_plan

from grooming import (
    Costs,
    GroomingError,
    InfeasibleError,
    Instance,
    Plan,
    Solution,
    VerificationError,
    assign_wavelengths,
    solve,
    verify,
)
from grooming._core.wavelengths.tables import Layout
from grooming.wavelengths import lay_out


@pytest.mark.parametrize("with_hub", [False, True])
def test_random_plans_satisfy_the_oracle(with_hub):
    rng = np.random.default_rng(1)
    for _ in range(400):
        traffic, wavelengths, capacity = oracles.random_case(rng, side=7)
        hub = int(rng.integers(max(traffic.shape))) if with_hub else None
        instance = Instance(traffic, wavelengths=wavelengths, capacity=capacity, hub=hub)
        plan = assign_wavelengths(solve(instance, "greedy"))
        check_plan(plan)
        verify(plan)


def test_any_matrix_is_laid_out_if_it_fits_and_refused_if_not():
    rng = np.random.default_rng(2)
    outcomes = Counter()
    for _ in range(600):
        traffic, wavelengths, capacity = oracles.random_case(rng, side=3)
        optical = rng.integers(0, traffic + 1 + (rng.random() < 0.2)) * rng.integers(0, 2, 1)
        solution = Solution(Instance(traffic, wavelengths=wavelengths, capacity=capacity), optical)
        fits = oracles.is_feasible(traffic, optical, wavelengths, capacity)
        outcomes[fits] += 1
        if fits:
            check_plan(assign_wavelengths(solution))
        else:
            with pytest.raises(VerificationError, match=r"link of \d|from \d to \d"):
                assign_wavelengths(solution)
    assert min(outcomes[True], outcomes[False]) > 50


def test_lightpaths_take_the_lowest_of_very_many_wavelengths():
    instance = Instance([[40, 3], [0, 17]], capacity=16, wavelengths=10**9)
    plan = assign_wavelengths(solve(instance, "greedy"))
    assert plan.lightpaths["wavelength"].max() == 3
    verify(plan)


def test_hub_traffic_crosses_one_fibre():
    names = ["hub", "a", "b"]
    traffic = [[9, 20, 0], [5, 0, 16], [0, 0, 0]]
    instance = Instance(traffic, capacity=16, sources=names, targets=names, hub="hub")
    plan = assign_wavelengths(solve(instance))
    assert plan.lightpaths.tolist() == [(1, 2, 0, 16)]
    assert plan.uplinks.tolist() == [(1, 0, 1, 5)]
    assert plan.downlinks.tolist() == [(0, 1, 0, 16), (0, 1, 1, 4)]
    with pytest.raises(VerificationError, match="from 'a' to 'hub' is the hub's own"):
        assign_wavelengths(Solution(instance, [[0, 0, 0], [5, 0, 0], [0, 0, 0]]))


@pytest.mark.parametrize("traffic", [[], [[]], [[0, 0]]])
def test_empty_traffic(traffic):
    plan = assign_wavelengths(solve(Instance(traffic, capacity=4)))
    assert len(plan.lightpaths) == len(plan.uplinks) == len(plan.downlinks) == 0
    verify(plan)


@pytest.mark.parametrize(("hub", "table"), [(None, "lightpaths"), (0, "downlinks"), (1, "uplinks")])
def test_too_many_rows_are_refused(hub, table):
    solution = solve(Instance([[0, 10**9], [0, 0]], capacity=1, hub=hub))
    with pytest.raises(GroomingError, match=f"1,000,000,000 rows of {table}"):
        assign_wavelengths(solution)


def test_only_a_solution_is_taken():
    with pytest.raises(TypeError, match="not Instance"):
        assign_wavelengths(Instance([[1]], capacity=1))


def test_a_plan_is_immutable_and_copies_its_tables():
    plan = assign_wavelengths(solve(Instance([[20, 3], [5, 9]], capacity=16)))
    table = plan.lightpaths.copy()
    wrapped = Plan(plan.solution, table, plan.uplinks.tolist(), plan.downlinks)
    table["units"] = 0
    for each in (plan, wrapped, pickle.loads(pickle.dumps(plan))):
        check_plan(each)
        with pytest.raises(ValueError, match="WRITEABLE"):
            each.lightpaths.setflags(write=True)
        with pytest.raises(AttributeError, match="immutable"):
            each.uplinks = table


@pytest.mark.parametrize("rows", [None, [1], [(0, 0, 0)], [(0, 0, 0, 1.5)], [(0, 0, 0, 2**70)]])
def test_rows_that_are_not_four_integers_are_refused(rows):
    with pytest.raises(GroomingError, match="uplinks must be"):
        Plan(solve(Instance([[1]], capacity=1)), [], rows, [])


def test_the_stored_pickle_opens(stored):
    plan = stored("plan-1")
    assert plan.lightpaths.tolist() == [(0, 0, 0, 16), (1, 1, 0, 9)]
    check_plan(plan)


@pytest.mark.parametrize(("units", "rows_written"), [(5_000, True), (50_000, False)])
def test_ctrl_c_stops_the_kernel(monkeypatch, units, rows_written):
    """The first look for a signal comes while colouring, or in a larger plan, before that."""
    tables = []

    class Pressed(Layout):
        def fill(self, lightpaths, *others):
            tables.append(lightpaths.reshape(-1, 4))
            lightpaths[:] = -1
            time.sleep(0.05)  # a kernel leaves signals alone for its first 40 ms
            # No bytecode runs between the two calls, so only the kernel can see the signal.
            calls = _thread.interrupt_main, partial(super().fill, lightpaths, *others)
            list(map(methodcaller("__call__"), calls))

    solution = solve(Instance(np.full((3, 3), units), capacity=1), "greedy")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("grooming.wavelengths.Layout", Pressed)
        assign_wavelengths(solution)
    assert tables[0][0, 3] == 1
    assert (tables[0][-1, 3] == 1) == rows_written
    assert tables[0][:, 2].max() == 0  # no wavelength was given out
    verify(assign_wavelengths(solution))


@pytest.mark.parametrize("duplex", [False, True])
def test_plans_keep_to_costs_limits_and_pins(duplex):
    rng, plans = np.random.default_rng(2), 0
    for _ in range(150):
        nodes, capacity = int(rng.integers(2, 7)), int(rng.choice([2, 5, 16]))
        traffic = rng.integers(0, 2 * capacity, (nodes, nodes)) * (rng.random((nodes, nodes)) < 0.7)
        if duplex:
            traffic = np.triu(traffic) + np.triu(traffic, 1).T
        pairs = rng.permutation(list(itertools.combinations_with_replacement(range(nodes), 2)))
        try:
            instance = Instance(
                traffic,
                capacity=capacity,
                hub=rng.choice([None, 0]),
                costs=rng.choice([None, Costs(), Costs(hub_port=2, switching=0.5)]),
                ports={nodes - 1: int(rng.integers(nodes, 2 * nodes))},
                require=pairs[: rng.integers(2)],
                forbid=pairs[1 : rng.integers(4)],
                duplex=duplex,
            )
        except InfeasibleError:
            continue
        plan = assign_wavelengths(solve(instance, "greedy"))
        check_plan(plan)
        verify(plan)
        plans += 1
    assert plans > 60


def test_a_full_node_may_share_a_wavelength_each_way():
    triangle = 1 - np.eye(3, dtype=int)
    instance = Instance(triangle * 4 + np.eye(3, dtype=int), capacity=4, duplex=True)
    plan = lay_out(Solution(instance, triangle * 4), np.array([0, 2, 2, 1, 0, 1], np.int32))
    assert plan.uplinks["wavelength"].tolist() == [1, 0, 2]
    assert plan.downlinks["wavelength"].tolist() == [1, 2, 0]
    assert plan.unpaired.tolist() == [(0, 1, 0, 4, 2), (0, 2, 2, 4, 0)]
    verify(plan)


@pytest.mark.parametrize(
    ("options", "optical", "message"),
    [
        ({"duplex": True}, [[0, 5], [0, 0]], "from 0 to 1|from 1 to 0"),
        ({"require": [(0, 1)]}, [[0, 0], [5, 0]], "from 0 to 1"),
        ({"forbid": [(0, 1)]}, [[0, 5], [0, 0]], "from 0 to 1"),
        ({"ports": 1}, [[0, 5], [0, 0]], "uplink of 0"),
    ],
)
def test_a_solution_that_breaks_a_rule_gets_no_plan(options, optical, message):
    instance = Instance([[1, 5], [5, 1]], capacity=8, wavelengths=4, **options)
    with pytest.raises(VerificationError, match=message):
        assign_wavelengths(Solution(instance, optical))


def test_verify_refuses_tables_that_are_not_duplex():
    solution = Solution(
        Instance([[0, 9], [9, 0]], capacity=8, wavelengths=4, duplex=True), [[0, 9], [9, 0]]
    )
    rows = [(0, 1, 0, 8), (0, 1, 1, 1), (1, 0, 0, 5), (1, 0, 1, 4)]
    with pytest.raises(VerificationError, match="from 0 to 1 and those back differ: one of 1 "):
        verify(Plan(solution, rows, [], []))
    solution = Solution(solution.instance, [[0, 8], [8, 0]])
    rows, shared = [(0, 1, 0, 8), (1, 0, 0, 8)], [(0, 1, 1, 1), (1, 0, 1, 1)]
    verify(Plan(solution, rows, shared, shared))
    with pytest.raises(VerificationError, match="1 shares wavelength 1 with the hub in one dir"):
        verify(Plan(solution, rows, shared, [(0, 1, 2, 1), (1, 0, 1, 1)]))


def test_verify_recounts_transceivers_from_the_wavelengths():
    solution = Solution(Instance([[2]], capacity=8, wavelengths=4, duplex=True), [[0]])
    spread = [(0, 0, 0, 1), (0, 0, 1, 1)]
    with pytest.raises(VerificationError, match=r"uplink of 0 has 0 lightpaths and 2 shared"):
        verify(Plan(solution, [], spread, spread))
