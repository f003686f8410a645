"""Networks large enough to start from an estimate, as copies of one that HiGHS can solve."""

import math

import oracles
import pytest
from scipy import sparse

from grooming import Instance, generate, solve, verify

COPIES = 220


def copied(block, **star):
    return Instance(sparse.block_diag([block] * COPIES, format="csr"), **star)


@pytest.mark.parametrize(
    ("family", "capacity"), [("half", 192), ("bimodal", 192), ("uniform", 10**6)]
)
def test_rounding_bounds_by_the_lp_on_any_number_of_threads(family, capacity):
    block = generate.synthetic(family, 48, degree=8, capacity=capacity)
    value = COPIES * oracles.highs(
        block.traffic.toarray(), block.wavelengths, capacity, relaxed=True
    )
    instance = copied(block.traffic, wavelengths=block.wavelengths, capacity=capacity)
    one, two = (solve(instance, "rounding", threads=threads) for threads in (1, 2))
    verify(one)
    assert math.floor(value * (1 - 1e-10)) <= one.upper_bound <= value * (1 + 1e-10)
    assert (one.optical != two.optical).nnz == 0


@pytest.mark.parametrize("method", ["matching", "auto"])
def test_a_matching_is_best(method):
    block = generate.synthetic("small", 48, degree=6).traffic
    best = oracles.highs(block.toarray(), 2, 192)
    solution = solve(
        copied(block, wavelengths=2, capacity=192), method, certificate=method == "auto"
    )
    verify(solution)
    assert solution.optical_traffic == solution.upper_bound == COPIES * round(best)
