from grooming._core.knapsack.workspace cimport Knapsack
from grooming._core.support.types cimport i32, u32

cdef enum:  # as in maximal.h
    LANES = 8
    LANE_ITEMS = 16
    TOP_OFFER = 1 << 25
    TOP_TOLL = 1 << 23


# Item i of lane l is at i x LANES + l in `offers` and `prices`.
cdef struct MaximalSets:
    int items  # in the widest lane; the others are padded with items that do not fit
    i32 count
    u32* sets


cdef bint list_maximal(
    const Knapsack* knapsacks, int lanes, i32 most, MaximalSets* maximal
) noexcept nogil
cdef void price_lanes(
    const MaximalSets* maximal, i32 toll, const float* offers, float* prices
) noexcept nogil
