from grooming._core.knapsack.workspace cimport Knapsack
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.bound.aggregates cimport AGGREGATES, Box, side_of, tier_charge
from grooming._core.search.bound.tilting cimport Tilt
from grooming._core.search.state.workers cimport Workers, knapsack_at
from grooming._core.support.arena cimport Arena
from grooming._core.support.types cimport Status, i32, i64, u8


cdef struct Point:  # a split, and each fibre's answer to it
    i64* share  # at each slot; a demand's two add up to `worth_at`, and neither is negative
    u8* taken  # at each slot
    i64* ceiling  # at each fibre
    Box box  # all 0, unless the dual is `boxed`
    i64 total  # of the ceilings and the box's refund: scale times an upper bound


cdef struct Dispute:  # the demands that one fibre takes and their other end does not, or vice versa
    i32 count
    i64 gain


cdef struct Dual:
    const Subproblem* sub
    i64 scale
    i64 state_limit  # see Workspace
    Point points[3]
    Point* last
    Point* best
    Point* next
    const i64* opening  # the tail's share of each demand, during `open_dual`
    signed char* pull  # at each slot: 1 if only the other end takes it, -1 if only this end does
    float* velocity  # at each tail's slot
    float* usage  # at each slot: a running mean of `taken`, less 1/2
    float* push  # at each fibre: the sum of its pulls
    Dispute* disputes  # at each fibre
    float step  # these four are for the move in hand
    float lift
    float tilt
    float momentum
    Tilt tilting
    bint boxed  # whether only the plans in a box are bounded
    double drift[AGGREGATES]  # the velocity of each multiplier
    double mean[AGGREGATES]  # a running mean of each aggregate in the fibres' answers
    bint agreed  # whether `advance` found no demand in dispute


cdef Status open_dual(
    Dual* dual, const Subproblem* sub, i64 scale, const i64* split, i64 state_limit,
    Workers* workers, Arena* arena,
) noexcept nogil
cdef Status open_boxed_dual(
    Dual* dual, const Subproblem* sub, i64 scale, const i64* split, const Box* box,
    Workers* workers, Arena* arena,
) noexcept nogil
cdef bint advance(
    Dual* dual, Workers* workers, double longest, double momentum, i64 target
) noexcept nogil
cdef void read_point(const Dual* dual, const Point* point, i64* split) noexcept nogil
cdef void read_usage(const Dual* dual, float* usage) noexcept nogil


cdef inline void read_split(const Dual* dual, i64* split) noexcept nogil:
    read_point(dual, dual.best, split)


cdef inline i64 worth_at(const Box* box, i64 gain, i64 scale) noexcept nogil:
    """`box` is NULL unless the dual is `boxed`."""
    return gain * scale if box == NULL else max(gain * scale - tier_charge(box, gain), <i64>0)


cdef inline Knapsack knapsack_of(const Dual* dual, const Point* point, i32 fibre) noexcept nogil:
    cdef const Subproblem* sub = dual.sub
    return knapsack_at(
        sub, fibre, point.share + sub.start[fibre],
        sub.toll * dual.scale + point.box.multiplier[side_of(sub, fibre)],
    )
