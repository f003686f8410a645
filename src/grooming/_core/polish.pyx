"""Local search: adds what fits, and swaps demands along short chains while that gains.

The smallest chosen demand at a fibre both frees the most slack and loses the least, so it is the
only one worth evicting. A move adds a demand, evicts at either end if it must, and refills the
fibres that the evictions relieved.
"""

from libc.string cimport memcpy

from grooming._core.arena cimport Arena, arena_free, new_arena, take
from grooming._core.control cimport stops_at
from grooming._core.net cimport fits, offer, prefetch_ends, sort_graph, spend
from grooming._core.types cimport NO_MEMORY, OK, STOPPED, i32, i64, prefetch

cdef enum:
    ROUNDS = 12  # each is linear, and later ones find little


# What a fibre could give up and take on, as of the start of the round. A move checks both again.
cdef struct Outlook:
    i32 victim  # its smallest chosen demand, or -1
    i32 spare  # its largest other demand that fits at the far end, or -1
    i64 cost  # the victim's units, less the spare that its far end could then take


cdef struct Search:
    const Net* net
    u8* chosen
    i64* slack
    Outlook* outlook
    i32 flipped[5]  # by the move in hand
    int flips
    i64 gain


cdef inline i32 far_end(const Net* net, i32 e, i32 fibre) noexcept nogil:
    return net.tail[e] ^ net.head[e] ^ fibre


cdef inline void flip(Search* search, i32 e) noexcept nogil:
    cdef i64 times = 1 - 2 * <i64>search.chosen[e]
    spend(search.net, search.slack, e, times)
    search.chosen[e] ^= 1
    search.gain += times * search.net.units[e]


cdef inline void record(Search* search, i32 e) noexcept nogil:
    flip(search, e)
    search.flipped[search.flips] = e
    search.flips += 1


cdef bint survey(Search* search, Control* control) noexcept nogil:
    cdef const Net* net = search.net
    cdef Outlook* outlook = search.outlook
    cdef i32 e, fibre, far
    cdef i64 waste
    for fibre in range(net.fibres + 1):
        outlook[fibre] = Outlook(-1, -1, net.capacity)
    for e in range(net.demands):
        if stops_at(e, control):
            return False
        prefetch_ends(net, search.slack, e)
        prefetch(&outlook[net.head[min(e + 32, net.demands - 1)]])
        waste = net.capacity - net.units[e]
        if search.chosen[e]:
            outlook[net.tail[e]].victim = outlook[net.head[e]].victim = e
            continue
        if outlook[net.tail[e]].spare < 0 and search.slack[net.head[e]] >= waste:
            outlook[net.tail[e]].spare = e
        if outlook[net.head[e]].spare < 0 and search.slack[net.tail[e]] >= waste:
            outlook[net.head[e]].spare = e
    outlook[net.fibres].spare = -1
    for fibre in range(net.fibres):
        e = outlook[fibre].victim
        if e >= 0:
            outlook[fibre].cost = net.units[e]
            far = far_end(net, e, fibre)
            if outlook[far].spare >= 0:
                if net.units[e] - net.units[outlook[far].spare] <= search.slack[far]:
                    outlook[fibre].cost -= net.units[outlook[far].spare]
    return True


cdef bint try_move(Search* search, i32 e) noexcept nogil:
    cdef const Net* net = search.net
    cdef i32 relieved[2]
    cdef i32 fibre, other
    cdef int side, count = 0
    search.flips = 0
    search.gain = 0
    record(search, e)
    for side in range(2):
        fibre = net.head[e] if side else net.tail[e]
        other = search.outlook[fibre].victim
        if search.slack[fibre] < 0 and other >= 0 and other != e and search.chosen[other]:
            record(search, other)
            relieved[count] = far_end(net, other, fibre)
            count += 1
    if min(search.slack[net.tail[e]], search.slack[net.head[e]]) >= 0:
        for side in range(count):
            other = search.outlook[relieved[side]].spare
            if other >= 0 and not search.chosen[other] and fits(net, search.slack, other):
                record(search, other)
        if search.gain > 0:
            return True
    for side in range(search.flips):
        flip(search, search.flipped[side])
    return False


cdef Status polish_net(const Net* net, u8* chosen, int rounds, Control* control) noexcept nogil:
    """Drop from `chosen` what does not fit, smallest first, then improve it for some rounds.

    Unless the status says otherwise, it is feasible afterwards, even if told to stop, and no worse
    if it was feasible before.
    """
    cdef Arena arena = new_arena()
    cdef Search search
    cdef i32 e, moves
    cdef i64 waste, hope
    cdef int _
    search.net, search.chosen = net, chosen
    search.slack = <i64*>take(&arena, net.fibres + 1, sizeof(i64))
    search.outlook = <Outlook*>take(&arena, net.fibres + 1, sizeof(Outlook))
    if arena.failed:
        arena_free(&arena)
        return NO_MEMORY
    memcpy(search.slack, net.slack, (net.fibres + 1) * sizeof(i64))
    for e in range(net.demands):
        if stops_at(e, control):
            arena_free(&arena)
            return STOPPED
        prefetch_ends(net, search.slack, e)
        if chosen[e]:
            chosen[e] = offer(net, search.slack, e)

    for _ in range(rounds):
        if not survey(&search, control):
            break
        moves = 0
        for e in range(net.demands):
            if stops_at(e, control):
                break
            prefetch_ends(net, search.slack, e)
            if chosen[e]:
                continue
            waste, hope = net.capacity - net.units[e], net.units[e]
            if search.slack[net.tail[e]] < waste:
                hope -= search.outlook[net.tail[e]].cost
            if search.slack[net.head[e]] < waste:
                hope -= search.outlook[net.head[e]].cost
            if hope > 0:
                moves += try_move(&search, e)
        if moves == 0:
            break
    else:
        for e in range(net.demands):
            if stops_at(e, control):
                break
            prefetch_ends(net, search.slack, e)
            if not chosen[e]:
                chosen[e] = offer(net, search.slack, e)
    arena_free(&arena)
    return OK


cdef Status polish(const Graph* graph, u8* chosen, Control* control) noexcept nogil:
    """`polish_net` for a graph. If told to stop early, it may leave `chosen` as it was."""
    cdef Arena arena = new_arena()
    cdef Net net
    cdef i32 e
    cdef u8* ranked = <u8*>take(&arena, graph.demands, sizeof(u8))
    cdef Status status = sort_graph(graph, &arena, &net, control)
    if status == OK:
        for e in range(net.demands):
            ranked[e] = chosen[net.origin[e]]
        status = polish_net(&net, ranked, ROUNDS, control)
    if status == OK:
        for e in range(net.demands):
            chosen[net.origin[e]] = ranked[e]
    arena_free(&arena)
    return OK if status == STOPPED else status
