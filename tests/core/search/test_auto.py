"""`auto` and `exact` against brute force and HiGHS."""

import numpy as np
import oracles
import pytest
from scipy import sparse

from grooming import Instance, generate, solve, verify


def build(traffic, wavelengths, capacity):
    return Instance(traffic, wavelengths=wavelengths, capacity=capacity)


def check(solution, case, optimum):
    traffic, wavelengths, capacity = case
    optical = solution.optical.toarray()
    assert oracles.is_feasible(traffic, optical, wavelengths, capacity)
    assert optical.sum() == solution.optical_traffic <= optimum <= solution.upper_bound
    if solution.optimal or solution.stop_reason == "optimal":
        assert (optical.sum(), solution.upper_bound) == (optimum, optimum)
        assert solution.optimal and solution.stop_reason == "optimal"
    else:
        assert solution.stop_reason in ("gap", "stalled") and solution.gap > 0


@pytest.mark.parametrize("seed", range(6))
def test_plan_and_bound_enclose_the_optimum(seed):
    rng = np.random.default_rng(seed)
    for _ in range(500):
        case = oracles.random_case(rng, side=4)
        instance, optimum = build(*case), oracles.brute_force(*case)
        auto, exact = solve(instance, seed=seed), solve(instance, "exact", seed=seed)
        check(auto, case, optimum)
        check(exact, case, optimum)
        assert exact.optimal
        assert auto.optimal or instance.wavelengths > 2


def test_a_search_that_is_cut_short_says_optimal_only_of_the_optimum():
    rng, claims, misses = np.random.default_rng(6), 0, 0
    for _ in range(150):
        traffic = rng.integers(20, 80, (4, 4))
        case = traffic, Instance(traffic, capacity=100).wavelengths, 100
        solution, optimum = solve(build(*case), gap=0.5), oracles.brute_force(*case)
        check(solution, case, optimum)
        claims += solution.optimal
        misses += solution.optical_traffic < optimum
    assert claims and misses


@pytest.mark.parametrize("capacity", [10**9 + 7, 10**12, 10**15 // 3])
def test_exact_at_capacities_that_floats_cannot_resolve(capacity):
    rng = np.random.default_rng(capacity % 1000)
    for _ in range(150):
        # Demands that differ by a few units in a huge capacity.
        traffic = rng.choice([capacity // 3, capacity // 2], (4, 4)) + rng.integers(-3, 4, (4, 4))
        instance = Instance(traffic, capacity=capacity)
        case = traffic, instance.wavelengths, capacity
        solution = solve(instance, "exact", certificate=True)
        check(solution, case, oracles.brute_force(*case))
        assert solution.optimal
        verify(solution)


@pytest.mark.parametrize("seed", range(4))
def test_exact_agrees_with_highs(seed):
    rng = np.random.default_rng(100 + seed)
    for _ in range(25):
        case = oracles.random_case(rng, side=13, capacities=(7, 16, 48, 192, 1000))
        instance, optimum = build(*case), oracles.highs(*case)
        exact = solve(instance, "exact", seed=seed)
        check(exact, case, optimum)
        assert exact.optimal
        check(solve(instance), case, optimum)


@pytest.mark.parametrize("capacity", [48, 1000])
def test_exact_agrees_with_highs_on_wide_fibres(capacity):
    """Past 12 demands a fibre, its knapsack is no longer plainly enumerated."""
    rng = np.random.default_rng(capacity)
    for low, high, columns in [(0.1, 0.9, 30), (0.4, 0.6, 60), (0, 0.3, 90), (0.2, 0.5, 20)]:
        traffic = rng.integers(low * capacity + 1, high * capacity, (4, columns))
        wavelengths = -(-traffic.sum(1).max() // capacity) + 2
        # A fifth sender fills each receiver until only some of its demands can be optical.
        filler = wavelengths * capacity - traffic.sum(0) - rng.integers(1, 2 * capacity, columns)
        traffic = np.r_[traffic, np.diag(filler)]
        case = traffic, wavelengths, capacity
        solution = solve(build(*case), "exact", certificate=True)
        check(solution, case, oracles.highs(*case))
        assert solution.optimal
        verify(solution)


def test_every_seed_proves_the_same_optimum():
    """These need branching, where a wrong cut would show as two different optima."""
    branched = 0
    for number in range(12):
        instance = generate.case("tiny-uniform", seed=number)
        found = [solve(instance, "exact", seed=seed, certificate=True) for seed in range(3)]
        assert all(solution.optimal for solution in found)
        assert len({solution.optical_traffic for solution in found}) == 1
        if found[0].certificate.upper_bound > found[0].upper_bound and branched < 3:
            case = instance.traffic.toarray(), instance.wavelengths, instance.capacity
            assert found[0].optical_traffic == oracles.highs(*case)
            branched += 1
    assert branched


def test_never_worse_than_greedy_or_multicover_even_with_no_time():
    rng = np.random.default_rng(7)
    for _ in range(300):
        instance = build(*oracles.random_case(rng, side=12))
        floor = max(solve(instance, name).optical_traffic for name in ("greedy", "multicover"))
        for options in ({"time_limit": 0}, {"gap": 1}, {"gap": 0.05}):
            solution = solve(instance, **options)
            verify(solution)
            assert solution.optical_traffic >= floor


@pytest.mark.parametrize("kind", ["strong", "spread"])
def test_the_same_holds_where_few_of_many_demands_fit_alone(kind):
    instance = generate.knapsack(*generate.hard_knapsack(kind, 100)).instance
    floor = max(solve(instance, name).optical_traffic for name in ("greedy", "multicover"))
    quick, best = solve(instance, time_limit=0), solve(instance, "exact")
    verify(quick)
    assert instance.demands > 4096 and best.optimal
    assert floor <= quick.optical_traffic <= best.optical_traffic <= quick.upper_bound


def test_independent_parts_add_up():
    rng = np.random.default_rng(8)
    blocks = [rng.integers(30, 100, (4, 4)) for _ in range(300)]
    instance = Instance(sparse.block_diag(blocks), wavelengths=4, capacity=100)
    solution = solve(instance, "exact", threads=3, certificate=True)
    verify(solution)
    assert solution.optimal
    assert solution.optical_traffic == sum(oracles.brute_force(block, 4, 100) for block in blocks)


@pytest.mark.parametrize("family", ["uniform", "small", "half", "bimodal", "gravity"])
def test_default_gap_is_small(family):
    solution = solve(generate.case(f"metro-{family}", seed=3), certificate=True)
    verify(solution)
    assert solution.gap < 0.003


def test_a_long_thin_part_is_within_a_thousandth_of_its_optimum():
    """Messages settle slowly along a band, so this goes on to the search for chains."""
    k = np.arange(1000)
    units = np.random.default_rng(3).integers(60, 120, len(k))
    instance = Instance(sparse.csr_array((units, (k // 5, k // 5 + k % 5))), capacity=192)
    case = instance.traffic.toarray(), instance.wavelengths, 192
    solution, optimum = solve(instance), oracles.highs(*case)
    check(solution, case, optimum)
    assert solution.optical_traffic >= 0.999 * optimum


def test_scaling_units_and_capacity_scales_the_optimum():
    instance = generate.case("tiny-half", seed=1)
    scaled = Instance(instance.traffic * 1250, capacity=instance.capacity * 1250)
    solution = solve(scaled, "exact")
    assert solution.optimal
    assert solution.optical_traffic == 1250 * solve(instance, "exact").optical_traffic


def test_equal_demands_are_solved_exactly():
    rng = np.random.default_rng(9)
    traffic = 7 * (rng.random((60, 60)) < 0.5)
    solution = solve(Instance(traffic, capacity=16), certificate=True)
    verify(solution)
    assert solution.certificate.upper_bound == solution.optical_traffic
    assert solution.optical_traffic == oracles.highs(traffic, solution.instance.wavelengths, 16)


@pytest.mark.parametrize("method", ["greedy", "multicover", "rounding"])
def test_polish_keeps_plans_feasible_and_maximal(method):
    rng = np.random.default_rng(10)
    gains = 0
    for _ in range(200):
        case = oracles.random_case(rng, side=9)
        instance = build(*case)
        plain, polished = solve(instance, method), solve(instance, method, polish=True)
        optical = polished.optical.toarray()
        assert oracles.is_feasible(case[0], optical, *case[1:])
        assert polished.optical_traffic >= plain.optical_traffic
        gains += polished.optical_traffic > plain.optical_traffic
        for cell in zip(*np.nonzero(optical != case[0]), strict=True):
            more = optical.copy()
            more[cell] = case[0][cell]
            assert not oracles.is_feasible(case[0], more, *case[1:])
    assert gains
