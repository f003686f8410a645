from grooming._core.knapsack.subsets cimport MOST_ITEMS
from grooming._core.knapsack.workspace cimport Knapsack, Rate, Workspace
from grooming._core.support.platform cimport i128
from grooming._core.support.types cimport i32, i64, u8, u64


cdef struct Core:  # a few listed items to enumerate, with the others left as the base has them
    i32 count
    i32 at[MOST_ITEMS]  # positions in the list
    i64 waste[MOST_ITEMS]
    i64 worth[MOST_ITEMS]
    i64 room  # what the base leaves without these
    i64 rest  # the base's worth without these


cdef bint list_items(Workspace* space, const Knapsack* knapsack) noexcept nogil
cdef void relax(Workspace* space, const Knapsack* knapsack) noexcept nogil
cdef bint relax_count(Workspace* space, i64 room) noexcept nogil
cdef void pick_core(const Workspace* space, Core* core, int size) noexcept nogil


cdef inline i64 charge(Rate rate, i64 waste) noexcept nogil:
    """At most the rate times the waste, and below 2 ** 62 plus the waste."""
    return rate.whole * min(waste, rate.widest) + <i64>(<i128>rate.fraction * <u64>waste >> 64)


cdef inline void mark_base(const Workspace* space, u8* taken) noexcept nogil:
    cdef i32 i
    for i in range(space.count):
        taken[space.item[i]] = space.base[i]


cdef inline void open_core(const Workspace* space, Core* core) noexcept nogil:
    core.count, core.room, core.rest = 0, space.base_room, space.base_worth


cdef inline void add_to_core(const Workspace* space, Core* core, i32 at) noexcept nogil:
    core.at[core.count] = at
    core.waste[core.count], core.worth[core.count] = space.waste[at], space.worth[at]
    core.room += space.waste[at] & -<i64>space.base[at]
    core.rest -= space.worth[at] & -<i64>space.base[at]
    core.count += 1


cdef inline Knapsack core_knapsack(const Core* core, const Knapsack* whole) noexcept nogil:
    return Knapsack(
        core.count, &core.waste[0], &core.worth[0], core.room, whole.capacity, whole.toll
    )
