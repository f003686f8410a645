"""A price for each fibre and size, against HiGHS."""

import random

import numpy as np
import pytest
from kernel_oracles import KINDS, Graph, components
from scipy import optimize, sparse

from grooming import generate, solve


def few_sizes(seed, nodes=24):
    """Two sizes, and room for a few of the larger at each fibre."""
    rng = random.Random(seed)
    tail, head = np.divmod(np.arange(nodes * nodes), nodes)
    units = rng.choices([8, 32], k=len(tail))
    slack = [rng.randint(100, 400) for _ in range(2 * nodes)]
    return Graph(tail.tolist(), (head + nodes).tolist(), units, slack, 80, nodes)


def hull_optimum(problem):
    """The linear program, with every pattern of the two sizes written out."""
    demands, fibres = len(problem.gain), len(problem.slack)
    cells = [
        (2 * fibre + (problem.waste[e] == 72), e, 1)
        for e in range(demands)
        for fibre in problem.ends(e)
    ]
    have = np.bincount([row for row, _, _ in cells], minlength=2 * fibres)
    column = demands
    for fibre, slack in enumerate(problem.slack):
        for heavy in range(min(have[2 * fibre + 1], slack // 72) + 1):
            light = min(have[2 * fibre], (slack - 72 * heavy) // 48)
            cells += [(2 * fibre, column, -light), (2 * fibre + 1, column, -heavy)]
            cells.append((2 * fibres + fibre, column, 1))
            column += 1
    rows, columns, factors = zip(*cells, strict=True)
    gains = np.concatenate([problem.gain, np.zeros(column - demands)])
    limits = [0] * 2 * fibres + [1] * fibres
    matrix = sparse.csr_array((factors, (rows, columns)))
    return -optimize.linprog(-gains, matrix, limits, bounds=(0, 1)).fun


@pytest.mark.parametrize("seed", range(6))
def test_the_split_is_as_good_as_the_hull_and_the_plan_is_near_it(probe, seed):
    (piece,) = probe.Network(few_sizes(seed)).decompose()[1]
    problem, (scale, grain) = piece.problem(), piece.steps()
    split, hull = piece.split_by_sizes(10**9), hull_optimum(problem)
    total = sum(k.best() for _, k in problem.knapsacks(split, scale)) / scale
    plan, value, _ = piece.state()
    assert problem.value(plan) == value <= total <= hull + grain / 4
    assert value >= hull - 32


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_any_component_gets_a_split_and_a_plan(probe, kind):
    for piece, problem in components(probe, 3, 40, kind, range(6, 15)):
        scale, _ = piece.steps()
        if (max(problem.gain) + problem.toll) * scale < 2**50:
            knapsacks = problem.knapsacks(piece.split_by_sizes(10**5), scale)
            plan, value, _ = piece.state()
            assert problem.value(plan) == value <= sum(k.best() for _, k in knapsacks) / scale


def test_otn_traffic_is_proved_without_options():
    assert solve(generate.shaped("odu", 10_000, seed=1)).optimal
