"""Takes demands from the largest to the smallest while they fit.

A larger demand wastes less and gains no less, so this is also the order in which each fibre fills
its own fractional knapsack, and those give the bound.
"""

from libc.string cimport memset

from grooming._core.methods.buying cimport buy_and_fill
from grooming._core.methods.ordering cimport LOOKAHEAD, Ordering, SortedDemand, order_by_units
from grooming._core.model.graph cimport fits_alone
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.control cimport should_stop
from grooming._core.support.platform cimport i128, prefetch
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, u64

cdef enum:
    RUN = 1 << 18  # demands between polls


cdef struct Room:
    i64 slack  # what the plan leaves
    i64 relaxed  # what the fibre's own fractional knapsack leaves


cdef struct Totals:  # of units, at the tails and at the heads; a loop counts at its tail alone
    i64 taken[2]
    i64 relaxed[2]


cdef inline i64 relax(Room* room, i64 units, i64 waste) noexcept nogil:
    """Offer a demand to a fractional knapsack, and return the units that it takes."""
    cdef i64 left = room.relaxed
    room.relaxed = left - waste
    if <u64>left < <u64>waste:  # true once a fibre
        return <i64>(<i128>units * left // waste)
    return units & ~(left >> 63)


cdef inline void offer(
    const SortedDemand* run, i32 count, const i64* sizes, i64 capacity, bint duplex, Room* rooms,
    u8* chosen, Totals* totals,
) noexcept nogil:
    cdef i64 fits, units, waste, taken = 0, looped = 0, sent = 0, received = 0
    cdef Room* up
    cdef Room* down
    cdef i32 i
    for i in range(count):
        prefetch(&rooms[run[i + LOOKAHEAD].tail])
        prefetch(&rooms[run[i + LOOKAHEAD].head])
        up, down, units = &rooms[run[i].tail], &rooms[run[i].head], sizes[run[i].size]
        waste = capacity - units
        fits = min(up.slack, down.slack) >= waste
        chosen[run[i].demand] = <u8>fits
        taken += units & -fits
        up.slack -= waste & -fits
        sent += relax(up, units, waste)
        if duplex and up == down:
            looped += units & -fits
        else:
            down.slack -= waste & -fits
            received += relax(down, units, waste)
    totals.taken[0] += taken
    totals.taken[1] += taken - looped
    totals.relaxed[0] += sent
    totals.relaxed[1] += received


cdef Status fill(
    const Graph* graph, Ordering ordering, u8* chosen, i64* bound, Arena* arena, Control* control
) noexcept nogil:
    """Where wavelengths are free. The plan is worth at least half the best, on any graph."""
    cdef Room* rooms = <Room*>take(arena, graph.fibres, sizeof(Room))
    cdef const SortedDemand* run
    cdef Totals totals
    cdef i32 fibre, count, first = 0
    if arena.failed:
        return NO_MEMORY
    totals.taken[0] = totals.taken[1] = totals.relaxed[0] = totals.relaxed[1] = 0
    for fibre in range(graph.fibres):
        rooms[fibre] = Room(graph.slack[fibre], graph.slack[fibre])
    while first < graph.demands:
        if graph.demands > RUN and should_stop(control):
            return STOPPED
        run, count = ordering.demands + first, min(graph.demands - first, <i32>RUN)
        if graph.duplex:  # a constant argument, so that each loop is compiled apart
            offer(run, count, ordering.sizes, graph.capacity, True, rooms, chosen, &totals)
        else:
            offer(run, count, ordering.sizes, graph.capacity, False, rooms, chosen, &totals)
        first += count
    if graph.duplex:
        bound[0] = min(
            2 * (totals.taken[0] + totals.taken[1]), totals.relaxed[0] + totals.relaxed[1]
        )
    else:
        bound[0] = min(2 * totals.taken[0], totals.relaxed[0], totals.relaxed[1])
    bound[0] *= graph.prices.switching
    return OK


cdef Status greedy(const Graph* graph, u8* chosen, i64* bound, Control* control) noexcept nogil:
    """A plan, and a bound on the value of any plan. Ties go to the first in row-major order."""
    cdef Arena arena = new_arena()
    cdef Ordering ordering
    cdef Status status = order_by_units(graph, True, &ordering, &arena, control)
    if status == OK and (graph.prices.wavelength or graph.prices.hub_port):
        status = buy_and_fill(graph, ordering, chosen, bound, &arena, control)
    elif status == OK:
        status = fill(graph, ordering, chosen, bound, &arena, control)
    arena_free(&arena)
    return status


cdef Status greedy_on_fitting(
    const Graph* graph, u8* chosen, i64* bound, Control* control
) noexcept nogil:
    """Without costs: the same plan, and sooner if few demands fit alone. It sorts just those."""
    cdef Arena arena = new_arena()
    cdef i32* origin = <i32*>take(&arena, graph.demands, sizeof(i32))
    cdef i32 i, e, count = 0
    for e in range(0 if arena.failed else graph.demands):
        origin[count] = e
        count += fits_alone(graph, e)
    cdef i32* tail = <i32*>take(&arena, count, sizeof(i32))
    cdef i32* head = <i32*>take(&arena, count, sizeof(i32))
    cdef i64* units = <i64*>take(&arena, count, sizeof(i64))
    cdef u8* taken = <u8*>take(&arena, count, sizeof(u8))
    cdef Graph few = graph[0]
    cdef Status status = NO_MEMORY
    few.demands, few.tail, few.head, few.units = count, tail, head, units
    if not arena.failed:
        for i in range(count):
            e = origin[i]
            tail[i], head[i], units[i] = graph.tail[e], graph.head[e], graph.units[e]
        status = greedy(&few, taken, bound, control)
    memset(chosen, 0, graph.demands)
    for i in range(count if status == OK else 0):
        chosen[origin[i]] = taken[i]
    arena_free(&arena)
    return status
