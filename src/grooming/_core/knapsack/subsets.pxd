from grooming._core.knapsack.workspace cimport Knapsack
from grooming._core.support.types cimport i32, i64, u32

cdef extern from *:
    """
    #define GROOMING_MISFIT (-(1LL << 62))
    """
    const i64 MISFIT "GROOMING_MISFIT"  # below the value of any set that fits

cdef enum:
    MOST_ITEMS = 16
    MOST_REACH_ITEMS = 8


cdef int vector_level() noexcept nogil
cdef i64 best_subset(const Knapsack* knapsack, u32* mask) noexcept nogil
cdef i64 flip_each(const Knapsack* knapsack, u32* mask, i64* flipped) noexcept nogil
cdef void best_within(const Knapsack* knapsack, i32 asked, i64* rooms) noexcept nogil
