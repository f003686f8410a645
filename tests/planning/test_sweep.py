import numpy as np
import pytest
from oracles import brute_force, random_case

import grooming
from grooming import GroomingError, InfeasibleError, Instance
from grooming.planning import fewest_wavelengths, sweep

EXAMPLE = [[0, 10, 35], [0, 0, 5], [12, 0, 0]]


def cases(count):
    rng = np.random.default_rng(5)
    for _ in range(count):
        traffic, _, capacity = random_case(rng, capacities=(2, 5, 16, 192, 10**9))
        yield rng, traffic, Instance(traffic, capacity=capacity)


def least_switched(traffic, wavelengths, capacity):
    return int(traffic.sum()) - brute_force(traffic, wavelengths, capacity)


@pytest.mark.parametrize("method", ["auto", "multicover", "rounding"])
def test_points_bracket_the_optimum_and_never_rise(method):
    for _, traffic, instance in cases(60):
        points = sweep(instance, method=method)
        switched = [point.electronic_traffic for point in points]
        assert points[0].wavelengths == instance.wavelengths
        assert switched == sorted(switched, reverse=True)
        assert switched[-1] == 0 and 0 not in switched[:-1]
        for point in points:
            best = least_switched(traffic, point.wavelengths, instance.capacity)
            assert point.at_least <= best <= point.electronic_traffic


def test_a_worse_plan_on_more_wavelengths_is_replaced(monkeypatch):
    def lazy_at_four(instance, **options):
        if instance.wavelengths == 4:
            return grooming.Solution(instance, np.zeros(instance.shape))
        return grooming.solve(instance, "greedy")

    monkeypatch.setattr("grooming.planning.sweeps.solve", lazy_at_four)
    points = sweep(Instance([[7] * 6], capacity=16), [3, 4])
    assert [point.electronic_traffic for point in points] == [42, 42]
    points = sweep(Instance([[9] * 4 + [1] * 4], capacity=16), [3, 4])
    assert [point.electronic_traffic for point in points] == [31, 31]


@pytest.mark.parametrize("method", ["auto", "multicover", "rounding"])
def test_fewest_wavelengths_brackets_the_truth(method):
    for rng, traffic, instance in cases(60):
        truth = instance.wavelengths
        budget = int(rng.integers(least_switched(traffic, truth, instance.capacity) + 1))
        while least_switched(traffic, truth, instance.capacity) > budget:
            truth += 1
        answer = fewest_wavelengths(instance, budget, method=method)
        assert answer.at_least <= truth <= answer.wavelengths
        assert answer.solution.instance.wavelengths == answer.wavelengths
        assert answer.solution.electronic_traffic <= budget
        grooming.verify(answer.solution)


def test_a_wide_range_takes_few_solves():
    instance = Instance(np.ones((1, 5000)), capacity=1000)
    counts = [point.wavelengths for point in sweep(instance, method="greedy")]
    assert (len(counts), counts[0], counts[1], counts[-1]) == (16, 5, 28, 5000)
    assert fewest_wavelengths(instance, 2000, method="greedy").wavelengths == 3002


def test_the_hub_shares_wavelengths_even_when_nothing_is_switched():
    instance = Instance([[0, 0, 0], [9, 0, 9], [0, 0, 0]], capacity=20, hub=0)
    assert [point[::2] for point in sweep(instance)] == [(1, 9), (2, 0)]


def test_bad_questions():
    instance = Instance(EXAMPLE, capacity=16)
    with pytest.raises(InfeasibleError):
        sweep(instance, [2, 3])
    with pytest.raises(GroomingError, match="budget"):
        fewest_wavelengths(instance, -1)
    with pytest.raises(GroomingError, match="unknown method"):
        sweep(instance, [9], method="best")
