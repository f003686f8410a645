"""The types and small helpers that every kernel shares."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t

ctypedef uint8_t u8
ctypedef int32_t i32
ctypedef uint32_t u32
ctypedef int64_t i64
ctypedef uint64_t u64


cdef extern from "platform.h" nogil:
    ctypedef long long i128 "grooming_i128"
    double now "grooming_now"()
    void prefetch "__builtin_prefetch"(const void* address)
    int leading_zeros "__builtin_clzll"(u64 bits)  # bits must not be 0
    int trailing_zeros "__builtin_ctzll"(u64 bits)  # bits must not be 0


cdef enum Status:
    OK = 0
    NO_MEMORY = -1
    STOPPED = -2  # told to stop before there was a plan


# A knapsack at each fibre, with each demand in two of them. Choosing demand e gains units[e] and
# uses capacity - units[e] of the slack at tail[e] and at head[e].
#
# Invariants: 0 < units[e] < capacity; tail[e] < senders <= head[e] < fibres; slack >= 0; demands
# are in row-major order, and no two share both ends. Both demands * capacity and any slack are
# at most 4e18, so the sum of any two totals of units, waste or slack fits in 64 bits.
cdef struct Graph:
    i32 demands
    i32 senders
    i32 fibres
    i64 capacity
    i32* tail
    i32* head
    i64* units
    i64* slack


cdef inline int bit_length(u64 value) noexcept nogil:
    return 64 - leading_zeros(value) if value else 0


cdef inline i64 gcd(i64 a, i64 b) noexcept nogil:
    """Neither may be negative."""
    while b:  # a narrow division is several times quicker
        a, b = b, (a % b if (a | b) >> 32 else <u32>a % <u32>b)
    return a


cdef inline u64 scramble(u64 value) noexcept nogil:
    """The SplitMix64 finaliser: a bijection whose outputs look independent."""
    value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL
    value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL
    return value ^ (value >> 31)


cdef inline u64 next_random(u64* state) noexcept nogil:
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline double next_uniform(u64* state) noexcept nogil:
    """A draw from [0, 1)."""
    return <double>(next_random(state) >> 11) / 9007199254740992.0


cdef inline i64 chosen_units(const Graph* graph, const u8* chosen) noexcept nogil:
    cdef i64 total = 0
    cdef i32 e
    for e in range(graph.demands):
        total += graph.units[e] & -<i64>chosen[e]
    return total
