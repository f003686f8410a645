"""What forcing each demand either way has taken off the bound, as a guide to branching."""

from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.support.types cimport i32, i64, u8


cdef struct Pseudocost:  # an array has one for all demands together, and then two for each
    float drop
    float distance  # that the demand was moved, in all, from its usage to the choice


cdef inline double distance_to(u8 choice, float usage) noexcept nogil:
    return 0.5 - usage if choice else 0.5 + usage


cdef inline void learn(
    Pseudocost* costs, i32 e, u8 choice, float usage, double drop
) noexcept nogil:
    cdef Pseudocost* own = &costs[1 + 2 * <i64>e + choice]
    own.drop += drop
    own.distance += distance_to(choice, usage)
    costs.drop += drop
    costs.distance += distance_to(choice, usage)


cdef inline double promise(const Pseudocost* costs, i32 e, float usage) noexcept nogil:
    """The product of the drops to expect. With nothing learnt, the most doubtful demand leads."""
    cdef Pseudocost own
    cdef double product = 1, usual = (costs.drop + 1e-3) / (costs.distance + 1e-3)
    cdef double prior = PARAMETERS.prior_distance
    cdef u8 choice
    for choice in range(2):
        own = costs[1 + 2 * <i64>e + choice]
        product *= (distance_to(choice, usage) + 1e-3) * (
            (own.drop + prior * usual) / (own.distance + prior) + PARAMETERS.least_drop * usual
        )
    return product
