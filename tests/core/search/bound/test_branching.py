"""Fixing and branching never lose the last best plan."""

import random

import numpy as np
import pytest
from kernel_oracles import KINDS, Kind, bits, components, random_graph

# No setting may bear on a proof. Without a good bound or good rounding, the tree does all the work.
SETTINGS = [
    {},
    {"node_steps": 0, "decoding_rounds": 0},
    {"node_steps": 2, "decoding_rounds": 0, "fixed_share": 10**6},
    {"node_steps": 0, "decoding_rounds": 0, "fixed_share": 1},
]


@pytest.fixture(scope="module", params=KINDS, ids=str)
def cases(request, probe):
    """Each piece and its problem, its optimum, and plans to start from: empty, and second best."""
    found = []
    for piece, problem in components(probe, 0, 120, request.param, range(9, 17)):
        values, plans = problem.plans()
        second = np.where(values < values.max(), values, -1).argmax()
        starts = [bits(mask, len(problem.gain)) for mask in (0, plans[second])]
        found.append((piece, problem, int(values.max()), starts))
    return found


def branch(piece, problem, start, budget, step="branch"):
    piece.restart(start, problem.value(start), sum(problem.gain))
    getattr(piece, step)(budget)
    plan, value, bound = piece.state()
    assert problem.value(plan) == value >= problem.value(start)
    return value, bound


@pytest.mark.parametrize("settings", SETTINGS, ids=range(len(SETTINGS)))
def test_it_reaches_and_proves_the_optimum(cases, tune, settings):
    tune(**settings)
    for piece, problem, optimum, starts in cases:
        for start in starts:
            assert branch(piece, problem, start, 10**15) == (optimum, optimum), problem


@pytest.mark.parametrize(
    "settings",
    [{"box_steps": 60, "tier_steps": 1}, {**SETTINGS[2], "box_steps": 8}],
    ids=["good", "weak"],
)
def test_boxes_of_aggregates_reach_and_prove_the_optimum(cases, tune, settings):
    tune(**settings)
    for piece, problem, optimum, starts in cases:
        for start in starts:
            found = branch(piece, problem, start, 10**15, "branch_on_aggregates")
            assert found == (optimum, optimum), problem


@pytest.mark.parametrize("duplex", [False, True])
def test_boxes_with_a_tier_for_each_size_prove_the_optimum(probe, tune, duplex):
    tune(**SETTINGS[2], box_steps=30)
    rng = random.Random(0)
    for _ in range(60):
        graph = random_graph(rng, Kind(duplex, False), 16, 5)
        graph = graph._replace(
            capacity=20, units=rng.choices([1, 2, 5, 8, 13], k=16), hub_port=0, switching=1,
            slack=[rng.randint(15, 45) for _ in graph.slack],
        )  # fmt: skip
        for piece in probe.Network(graph).decompose()[1]:
            problem = piece.problem()
            found = branch(piece, problem, [0] * len(problem.gain), 10**15, "branch_on_aggregates")
            assert found == (problem.best(),) * 2, problem


def test_boxes_bound_the_optimum_at_any_budget(cases, tune):
    tune(tier_steps=1)
    lowered = 0
    for piece, problem, optimum, starts in cases[:40]:
        for budget in (1, 30_000, 100_000):
            value, bound = branch(piece, problem, starts[0], budget, "branch_on_aggregates")
            assert value <= optimum <= bound, problem
            lowered += value < optimum and bound < sum(problem.gain)
    assert lowered > 20


def test_boxes_go_on_where_they_stopped(cases, tune):
    """A budget of 1 allows one step a call, so a tree that began afresh would stay at its root."""
    tune(**SETTINGS[2], box_steps=8, tier_steps=1)
    resumed = 0
    for piece, problem, optimum, starts in cases[:40]:
        first = found = branch(piece, problem, starts[1], 1, "branch_on_aggregates")
        for _ in range(20):
            assert found[0] <= optimum <= found[1], problem
            if found[0] < found[1]:
                piece.branch_on_aggregates(1)
                found = piece.state()[1:]
        resumed += found[1] < first[1]
    assert resumed


def test_the_bound_holds_at_any_budget(cases, tune):
    tune(**SETTINGS[1])
    unfinished = 0
    for piece, problem, optimum, starts in cases:
        budget, value, bound = 1, 0, 1
        while value < bound:
            value, bound = branch(piece, problem, starts[0], budget)
            assert value <= optimum <= bound, problem
            unfinished += value < optimum and bound < sum(problem.gain)
            budget += 400 + budget // 4
    assert unfinished > 30


def test_a_deep_tree_agrees_with_a_shallow_one(probe, tune):
    """On pieces too large for brute force."""
    found = [
        pair for kind in KINDS for pair in components(probe, 1, 6, kind, range(28, 36), [3, 4])
    ]
    optima = [branch(piece, problem, [0] * len(problem.gain), 10**15) for piece, problem in found]
    assert all(value == bound for value, bound in optima)
    tune(**SETTINGS[2])
    for (piece, problem), optimum in zip(found, optima, strict=True):
        assert branch(piece, problem, [0] * len(problem.gain), 10**15) == optimum, problem
