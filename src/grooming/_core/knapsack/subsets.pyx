"""Small knapsacks by enumeration, on the widest vectors that the processor has.

GROOMING_VECTOR, set to one of PATHS before the import, selects a narrower path.
"""

import os


cdef extern from "knapsack/subsets.h" nogil:
    ctypedef struct Items "grooming_items":
        int count
        i64 waste[MOST_ITEMS]
        i64 worth[MOST_ITEMS]
        i64 capacity
        i64 toll
        i64 offset
    ctypedef struct Lanes "grooming_lanes":
        i64 (*best)(const Items*, i64, u32*) noexcept nogil
        i64 (*flips)(const Items*, i64, u32*, i64*) noexcept nogil
        void (*reach)(const Items*, i64, i32, i64*) noexcept nogil
    const char* path_names "GROOMING_PATHS"
    int best_level "grooming_best_level"()
    const Lanes* pick_lanes "grooming_pick_lanes"(int level, int wide)


cdef int choose_level(names) except -1:
    asked = os.environ.get("GROOMING_VECTOR") or names[len(names) - 1]
    if asked not in names:
        raise ValueError(f"GROOMING_VECTOR must be one of {', '.join(names)}, not {asked!r}")
    return min(best_level(), names.index(asked))


PATHS = tuple(path_names.decode("ascii").split())
cdef int LEVEL = choose_level(PATHS)  # never changes after the import
VECTOR_PATH = PATHS[LEVEL]


cdef int vector_level() noexcept nogil:
    return LEVEL


cdef inline const Lanes* lanes_for(const Knapsack* knapsack, Items* items) noexcept nogil:
    cdef i64 wastes = 0, worths = 0
    cdef int i
    items.count = max(8, knapsack.count + 1 & ~1)
    items.capacity, items.toll = knapsack.capacity, knapsack.toll
    items.offset = knapsack.count * knapsack.toll
    for i in range(MOST_ITEMS):
        items.waste[i] = items.worth[i] = 0
    for i in range(knapsack.count):
        items.waste[i], items.worth[i] = knapsack.waste[i], knapsack.worth[i]
        wastes += knapsack.waste[i]
        worths += knapsack.worth[i]
    if knapsack.toll:
        wastes |= 2 * knapsack.capacity
        worths += items.offset + knapsack.toll
    return pick_lanes(LEVEL, (wastes | worths) >> 31 != 0)


cdef i64 best_subset(const Knapsack* knapsack, u32* mask) noexcept nogil:
    """The greatest value of at most MOST_ITEMS items, and a mask of those that give it."""
    cdef Items items
    cdef const Lanes* lanes = lanes_for(knapsack, &items)
    return lanes.best(&items, knapsack.room, mask) - items.offset


cdef i64 flip_each(const Knapsack* knapsack, u32* mask, i64* flipped) noexcept nogil:
    """As `best_subset`; and the greatest value with each item's choice reversed, or MISFIT."""
    cdef Items items
    cdef const Lanes* lanes = lanes_for(knapsack, &items)
    cdef i64 padded[MOST_ITEMS]
    cdef i64 best = lanes.flips(&items, knapsack.room, mask, padded)
    cdef int i
    for i in range(knapsack.count):
        flipped[i] = MISFIT if padded[i] < 0 else padded[i] - items.offset
    return best - items.offset


cdef void best_within(const Knapsack* knapsack, i32 asked, i64* rooms) noexcept nogil:
    """Replace each room by the greatest value within it, of at most MOST_REACH_ITEMS items.

    Going from the knapsack's own room to that one counts in the tolls.
    """
    cdef Items items
    cdef const Lanes* lanes = lanes_for(knapsack, &items)
    lanes.reach(&items, knapsack.room, asked, rooms)
