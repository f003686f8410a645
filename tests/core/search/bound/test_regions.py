"""Regions keep a valid bound, whatever plan and split they start from and whenever they stop."""

import random

import numpy as np
import oracles
import pytest
from kernel_oracles import KINDS, components, random_graph
from scipy.optimize import Bounds, LinearConstraint, milp

from grooming import generate, solve, verify


def highs(problem):
    """A best plan. The variables are the demands, and then the wavelengths added at each fibre."""
    fibres, demands = len(problem.slack), len(problem.gain)
    load = np.zeros((fibres, demands))
    for e in range(demands):
        load[problem.ends(e), e] = problem.waste[e]
    dark, free = np.divmod(problem.slack, problem.capacity)
    found = milp(
        [-gain for gain in problem.gain] + [problem.toll] * fibres,
        constraints=LinearConstraint(np.c_[load, -problem.capacity * np.eye(fibres)], ub=free),
        integrality=1,
        bounds=Bounds(0, [1] * demands + list(dark)),
        options={"mip_rel_gap": 0},
    )
    return [round(x) for x in found.x[:demands]]


def long_pieces(probe, kind, number):
    """Sparse enough to have several regions, with numbers small enough for floats."""
    rng, found = random.Random(str(kind)), []
    while len(found) < number:
        graph = random_graph(rng, kind, 90, 3, tight=True)
        if max(*graph.slack, graph.toll, graph.switching, graph.capacity) < 10**4:
            pieces = [(piece, piece.problem()) for piece in probe.Network(graph).decompose()[1]]
            found += [pair for pair in pieces if len(pair[1].gain) > 40]
    return found


def search(piece, problem, start, steps, budget, with_neighbours):
    """The plan's value and the bound after the regions, and the bound before them."""
    piece.restart(start, problem.value(start), sum(problem.gain))
    piece.find_ceilings(steps)
    before = piece.state()[2]
    piece.restart(start, problem.value(start), before)
    piece.branch_by_regions(with_neighbours, budget)
    plan, value, bound = piece.state()
    assert problem.value(plan) == value >= problem.value(start)
    return value, bound, before


@pytest.mark.parametrize("with_neighbours", [False, True])
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_regions_grow_until_they_prove_the_optimum(probe, tune, kind, with_neighbours):
    tune(largest_region=1)
    rng = random.Random(0)
    for piece, problem in components(probe, 0, 80, kind, range(9, 17), (3, 4)):
        start, steps = problem.random_plan(rng), rng.choice([0, 30])
        found = search(piece, problem, start, steps, 10**15, with_neighbours)
        assert found[:2] == (problem.best(),) * 2, problem


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_several_regions_bound_the_optimum_at_any_budget(probe, tune, kind):
    tune(largest_region=1, region_effort=50)
    rng, lowered, bettered = random.Random(0), 0, 0
    for piece, problem in long_pieces(probe, kind, 8):
        best = highs(problem)
        optimum = problem.value(best)
        for budget in (1, 3_000, 30_000, 10**6):
            start = [taken * (rng.random() < 0.95) for taken in best]
            steps, with_neighbours = rng.choice([3, 60]), rng.random() < 0.5
            value, bound, before = search(piece, problem, start, steps, budget, with_neighbours)
            assert value <= optimum <= bound, problem
            lowered += bound < before
            bettered += value > problem.value(start)
    assert lowered and bettered


@pytest.mark.parametrize("seed", range(3))
def test_a_band_is_proved_alike_on_any_number_of_threads(seed):
    instance = generate.shaped("band", 1500, seed)
    one, three = (solve(instance, "exact", threads=threads) for threads in (1, 3))
    verify(one)
    assert one.optimal and three.optimal
    assert (one.optical != three.optical).nnz == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_band_agrees_with_highs(tune, seed):
    tune(region_round=0, largest_region=1)
    instance = generate.shaped("band", 250, seed)
    solution = solve(instance, "exact")
    case = instance.traffic.toarray(), instance.wavelengths, instance.capacity
    assert solution.optical_traffic == solution.upper_bound == oracles.highs(*case)
