"""The marginal prices of up to LANES small knapsacks at once, from lists of their maximal sets.

Wastes are cut to 26 bits and worths to whole numbers, so these prices only steer a search.
"""

from grooming._core.knapsack.subsets cimport vector_level
from grooming._core.support.bits cimport bit_length
from grooming._core.support.types cimport i64


cdef extern from "knapsack/maximal.h" nogil:
    ctypedef struct Rooms "grooming_rooms":
        int items
        bint tolled
        i32 waste[LANE_ITEMS][LANES]
        i32 room[LANES]
        i32 free[LANES]
        i32 capacity[LANES]
    ctypedef struct Path "grooming_maximal":
        i32 (*list)(const Rooms*, i32, u32*) noexcept nogil
        void (*price)(int, const u32*, i32, i32, const float*, float*) noexcept nogil
    const Path* pick_path "grooming_pick_maximal"(int level)


cdef void fill_lane(Rooms* rooms, int lane, const Knapsack* knapsack) noexcept nogil:
    cdef i64 total = 0
    cdef int i
    for i in range(knapsack.count):
        total += knapsack.waste[i]
    cdef i64 capacity = knapsack.capacity if knapsack.toll else 0
    cdef int shift = max(0, bit_length(total | capacity) - 26)
    cdef i64 room = min(knapsack.room, total) >> shift, free = room
    cdef i64 step = (capacity >> shift) + (shift > 0)  # so that every waste stays below it
    if knapsack.toll:
        free = knapsack.room % capacity >> shift
        room = min(min(knapsack.room // capacity, <i64>LANE_ITEMS) * step + free, total >> shift)
    rooms.room[lane], rooms.free[lane], rooms.capacity[lane] = <i32>room, <i32>free, <i32>step
    cdef i64 padding = max(room, step) + 1  # neither fits nor is free
    for i in range(rooms.items):
        rooms.waste[i][lane] = <i32>(knapsack.waste[i] >> shift if i < knapsack.count else padding)


cdef bint list_maximal(
    const Knapsack* knapsacks, int lanes, i32 most, MaximalSets* maximal
) noexcept nogil:
    """Fill `maximal.sets`, which has room for `most`. False if the knapsacks need more.

    Their worths are not read, and either all of them have a toll or none has.
    """
    cdef Rooms rooms
    cdef Knapsack empty = Knapsack(0, NULL, NULL, 0, knapsacks.capacity, knapsacks.toll)
    cdef int lane
    rooms.items, rooms.tolled = 0, knapsacks.toll != 0
    for lane in range(lanes):
        rooms.items = max(rooms.items, knapsacks[lane].count)
    if rooms.items > LANE_ITEMS:
        return False
    for lane in range(LANES):
        fill_lane(&rooms, lane, &knapsacks[lane] if lane < lanes else &empty)
    maximal.items = rooms.items
    maximal.count = pick_path(vector_level()).list(&rooms, most, maximal.sets)
    return maximal.count >= 0


cdef void price_lanes(
    const MaximalSets* maximal, i32 toll, const float* offers, float* prices
) noexcept nogil:
    """As `marginal_prices`, for offers from 0 to TOP_OFFER and a toll of at most TOP_TOLL.

    An item that does not fit gets a price of TOP_OFFER or more.
    """
    pick_path(vector_level()).price(
        maximal.items, maximal.sets, maximal.count, toll, offers, prices
    )
