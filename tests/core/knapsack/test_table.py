"""Knapsacks of many light items, which a table solves however few states there is room for."""

import random

import pytest
from kernel_oracles import Knapsack


def correlated(rng, count, heaviest, rate):
    """Worths nearly in proportion to wastes leave most items in doubt."""
    waste = sorted(rng.randint(heaviest // 4, heaviest) for _ in range(count))
    bonus, noise = rng.choice([0, 0, heaviest * rate // 10]), rng.choice([0, 1 + rate // 2, rate])
    worth = [rate * size + bonus + rng.randint(0, noise) for size in waste]
    return Knapsack(waste, worth, int(sum(waste) * rng.uniform(0.1, 0.9)), heaviest + 1, 0)


@pytest.mark.parametrize("rate", [1, 7, 1000])
def test_most_are_solved_without_states_and_the_rest_enclosed(probe, rate):
    """The rest have a fee for each item, which the table does not hold."""
    rng, solved = random.Random(rate), 0
    for _ in range(100):
        knapsack = correlated(rng, rng.randint(25, 60), rng.choice([12, 48, 100]), rate)
        ceiling, taken = probe.Fibre(knapsack, 0).solve()
        assert knapsack.value(taken) <= knapsack.best() <= ceiling, knapsack
        solved += knapsack.value(taken) == ceiling
    assert solved > 66


@pytest.mark.parametrize(
    ("count", "heaviest", "rate"),
    [(300, 8, 50), (60, 1024, 9), (40, 1030, 9), (40, 200, 2**20), (40, 48, 2**28), (40, 9, 2**50)],
)
def test_at_the_limits_of_the_table_the_optimum_is_enclosed(probe, count, heaviest, rate):
    rng = random.Random(count)
    for _ in range(5):
        knapsack = correlated(rng, count, heaviest, rate)
        best = knapsack.best()
        ceiling, taken = probe.Fibre(knapsack, 0).solve()
        assert knapsack.value(taken) <= best <= ceiling, knapsack
        ceiling, taken = probe.Fibre(knapsack, 2**30).solve_deeply(2**16)
        assert knapsack.value(taken) == best == ceiling, knapsack
