"""Long searches of one knapsack, against a table over its room."""

import random

import pytest
from kernel_oracles import Knapsack, knapsacks


def clustered(rng, count):
    """Wastes just over a half, a quarter or an eighth of the room, so relaxations are far off."""
    waste = sorted((4096 >> rng.randint(1, 3)) + rng.randint(1, 12) for _ in range(count))
    return Knapsack(waste, [size + rng.randint(-12, 12) for size in waste], 4096, 4097, 0)


def subset_sum(rng, count):
    waste = sorted(3 * rng.randint(300, 900) + (rng.random() < 0.05) for _ in range(count))
    return Knapsack(waste, waste, sum(waste) // 7, 3000, 0)


@pytest.mark.parametrize("family", [clustered, subset_sum])
def test_enough_states_reach_the_optimum_and_fewer_enclose_it(probe, family):
    rng, cut_short = random.Random(0), 0
    for count in [30, 45, 70, 70, 100, 130]:
        knapsack = family(rng, count)
        best = knapsack.best()
        ceiling, taken = probe.Fibre(knapsack, 2**30).solve_deeply(2**16)
        assert knapsack.value(taken) == ceiling == best, knapsack
        for states in (1, 8, 64):
            ceiling, taken = probe.Fibre(knapsack, 2**30).solve_deeply(states)
            assert knapsack.value(taken) <= best <= ceiling, knapsack
            cut_short += knapsack.value(taken) < best
    assert cut_short


def test_exchanges_fill_a_strongly_correlated_knapsack_with_few_states(probe):
    """The most items that fit, in all of the room, are as good as any set can be."""
    rng = random.Random(0)
    for _ in range(20):
        waste = sorted(rng.randint(1, 1000) for _ in range(400))
        knapsack = Knapsack(waste, [size + 100 for size in waste], sum(waste) // 40, 1001, 0)
        most = max(count for count in range(400) if sum(waste[:count]) <= knapsack.room)
        ceiling, taken = probe.Fibre(knapsack, 2**30).solve()
        assert knapsack.value(taken) == ceiling, knapsack
        if ceiling != knapsack.room + 100 * most:
            assert ceiling == knapsack.best(), knapsack


@pytest.mark.parametrize("tolled", [False, True])
def test_awkward_knapsacks_are_enclosed_in_either_order(probe, tolled):
    for knapsack in knapsacks(7, 150, [17, 24, 36, 70], tolled):
        best = knapsack.best()
        for states in (2, 2**12):
            ceiling, taken = probe.Fibre(knapsack, 2**30).solve_deeply(states)
            assert knapsack.value(taken) <= best <= ceiling, knapsack
