"""Local search: adds what pays, and swaps demands along short chains while that gains.

The chosen demand with the most waste at a fibre both frees the most slack and loses the least, so
it is the only one worth evicting. A move adds a demand, evicts at either end if it must or if that
beats the toll, and refills the fibres that it has given room. With a toll, a move may also drop a
demand, to leave a wavelength dark.
"""

from libc.string cimport memcpy

from grooming._core.model.building cimport sort_graph
from grooming._core.model.subproblem cimport (
    AMPLE, ends_at, fits, free_slack, net_gain, offer, prefetch_ends, spend, toll_change,
)
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.control cimport stops_at
from grooming._core.support.platform cimport prefetch
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, i64

cdef enum:
    ROUNDS = 12  # each is linear, and later ones find little


# What a fibre could give up and take on, as of the start of the round. A move checks both again.
cdef struct Outlook:
    i32 victim  # its chosen demand with the most waste, or -1
    i32 spare  # its other demand with the least waste that fits freely at the far end, or -1
    i64 cost  # the victim's gain, less what its far end then saves or can take
    i64 free  # its free slack


cdef struct Polishing:
    const Subproblem* sub
    u8* chosen
    i64* slack
    Outlook* outlook
    i32 flipped[5]  # by the move in hand
    int flips
    i64 gain


cdef inline i32 far_end(const Subproblem* sub, i32 e, i32 fibre) noexcept nogil:
    return sub.tail[e] ^ sub.head[e] ^ fibre


cdef inline void flip(Polishing* search, i32 e) noexcept nogil:
    cdef i64 times = 1 - 2 * <i64>search.chosen[e]
    search.gain += net_gain(search.sub, search.slack, e, times)
    spend(search.sub, search.slack, e, times)
    search.chosen[e] ^= 1


cdef inline void record(Polishing* search, i32 e) noexcept nogil:
    flip(search, e)
    search.flipped[search.flips] = e
    search.flips += 1


cdef inline bint pays(const Subproblem* sub, const i64* slack, i32 e) noexcept nogil:
    return fits(sub, slack, e) and net_gain(sub, slack, e, 1) > 0


cdef bint look_around(Polishing* search, Control* control) noexcept nogil:
    cdef const Subproblem* sub = search.sub
    cdef Outlook* outlook = search.outlook
    cdef Outlook* up
    cdef Outlook* down
    cdef i32 e, fibre, far, spare
    for fibre in range(sub.fibres + 1):
        outlook[fibre] = Outlook(-1, -1, AMPLE // 2, free_slack(sub, search.slack[fibre]))
    for e in range(sub.demands):
        if stops_at(e, control):
            return False
        prefetch(&outlook[sub.tail[min(e + 32, sub.demands - 1)]])
        prefetch(&outlook[sub.head[min(e + 32, sub.demands - 1)]])
        up, down = &outlook[sub.tail[e]], &outlook[sub.head[e]]
        if search.chosen[e]:
            up.victim = down.victim = e
            continue
        if up.spare < 0 and down.free >= sub.waste[e]:
            up.spare = e
        if down.spare < 0 and up.free >= sub.waste[e]:
            down.spare = e
    outlook[sub.fibres].spare = -1
    for fibre in range(sub.fibres):
        e = outlook[fibre].victim
        if e >= 0:
            far = far_end(sub, e, fibre)
            spare = outlook[far].spare
            outlook[fibre].cost = sub.gain[e] - max(
                -toll_change(sub, search.slack[far], -sub.waste[e]),
                sub.gain[spare]
                if spare >= 0 and sub.waste[spare] - sub.waste[e] <= outlook[far].free else 0,
            )
    return True


cdef inline i64 refill_worth(const Polishing* search, i32 fibre, i64 free) noexcept nogil:
    """What a fibre could take on with this much free slack."""
    cdef i32 spare = search.outlook[fibre].spare
    return search.sub.gain[spare] if spare >= 0 and search.sub.waste[spare] <= free else 0


cdef inline i64 cost_of_room(
    const Polishing* search, i32 fibre, i64 waste, bint* evicts
) noexcept nogil:
    """About what a fibre loses by taking on this waste, and whether it should evict for that."""
    cdef const Subproblem* sub = search.sub
    cdef const Outlook* outlook = &search.outlook[fibre]
    cdef i64 buying, free = free_slack(sub, search.slack[fibre])
    evicts[0] = waste > search.slack[fibre]
    if waste <= free or evicts[0]:
        return outlook.cost if evicts[0] else 0
    buying = sub.toll - refill_worth(search, fibre, free + sub.capacity - waste)
    evicts[0] = outlook.cost <= buying and waste <= free + sub.waste[outlook.victim]
    return outlook.cost if evicts[0] else buying


cdef bint end_move(Polishing* search, const i32* relieved, int count) noexcept nogil:
    """Refill the fibres, and undo the move unless it gains."""
    cdef i32 spare
    cdef int i
    for i in range(count):
        spare = search.outlook[relieved[i]].spare
        if spare >= 0 and not search.chosen[spare] and pays(search.sub, search.slack, spare):
            record(search, spare)
    if count and search.gain > 0:
        return True
    for i in range(search.flips):
        flip(search, search.flipped[i])
    return False


cdef inline bint try_adding(Polishing* search, i32 e) noexcept nogil:
    cdef const Subproblem* sub = search.sub
    cdef i32 relieved[2]
    cdef bint evicts[2]
    cdef i32 fibre, victim
    cdef int side
    if sub.gain[e] <= (
        cost_of_room(search, sub.tail[e], sub.waste[e], &evicts[0])
        + cost_of_room(search, sub.head[e], sub.waste[e], &evicts[1])
    ):
        return False
    search.flips = search.gain = 0
    record(search, e)
    for side in range(2):
        fibre = ends_at(sub, side)[e]
        victim, relieved[side] = search.outlook[fibre].victim, fibre if sub.toll else sub.fibres
        if evicts[side] and victim >= 0 and victim != e and search.chosen[victim]:
            record(search, victim)
            relieved[side] = far_end(sub, victim, fibre)
    return end_move(
        search, relieved, 2 * (min(search.slack[sub.tail[e]], search.slack[sub.head[e]]) >= 0)
    )


cdef bint try_dropping(Polishing* search, i32 e) noexcept nogil:
    cdef const Subproblem* sub = search.sub
    cdef i32 relieved[2]
    cdef i64 free, hope = -sub.gain[e]
    cdef int side
    for side in range(2):
        relieved[side] = ends_at(sub, side)[e]
        if relieved[side] < sub.fibres:
            free = free_slack(sub, search.slack[relieved[side]]) + sub.waste[e]
            hope += sub.toll if free >= sub.capacity else refill_worth(search, relieved[side], free)
    if hope <= 0:
        return False
    search.flips = search.gain = 0
    record(search, e)
    return end_move(search, relieved, 2)


cdef Status polish_subproblem(
    const Subproblem* sub, u8* chosen, int rounds, Control* control
) noexcept nogil:
    """Drop from `chosen` what does not fit, most wasteful first, then improve it for some rounds.

    Unless the status says otherwise, it is feasible afterwards, even if told to stop, and no worse
    if it was feasible before.
    """
    cdef Arena arena = new_arena()
    cdef Polishing search
    cdef i32 e, moves
    cdef int _
    search.sub, search.chosen = sub, chosen
    search.slack = <i64*>take(&arena, sub.fibres + 1, sizeof(i64))
    search.outlook = <Outlook*>take(&arena, sub.fibres + 1, sizeof(Outlook))
    if arena.failed:
        arena_free(&arena)
        return NO_MEMORY
    memcpy(search.slack, sub.slack, (sub.fibres + 1) * sizeof(i64))
    for e in range(sub.demands):
        if stops_at(e, control):
            arena_free(&arena)
            return STOPPED
        prefetch_ends(sub, search.slack, e)
        if chosen[e]:
            chosen[e] = offer(sub, search.slack, e)

    for _ in range(rounds):
        if not look_around(&search, control):
            break
        moves = 0
        for e in range(sub.demands):
            if stops_at(e, control):
                break
            prefetch_ends(sub, search.slack, e)
            if not chosen[e]:
                moves += try_adding(&search, e)
            elif sub.toll:
                moves += try_dropping(&search, e)
        if moves == 0:
            break
    else:
        for e in range(sub.demands):
            if stops_at(e, control):
                break
            prefetch_ends(sub, search.slack, e)
            if not chosen[e] and pays(sub, search.slack, e):
                chosen[e] = offer(sub, search.slack, e)
    arena_free(&arena)
    return OK


cdef Status polish(const Graph* graph, u8* chosen, Control* control) noexcept nogil:
    """`polish_subproblem` for a graph. If told to stop early, it may leave `chosen` as it was."""
    cdef Arena arena = new_arena()
    cdef Subproblem sub
    cdef i32 e
    cdef u8* ranked = <u8*>take(&arena, graph.demands, sizeof(u8))
    cdef Status status = sort_graph(graph, True, &arena, &sub, control)
    if status == OK:
        for e in range(sub.demands):
            ranked[e] = chosen[sub.origin[e]]
        status = polish_subproblem(&sub, ranked, ROUNDS, control)
    if status == OK:
        for e in range(sub.demands):
            chosen[sub.origin[e]] = ranked[e]
    arena_free(&arena)
    return OK if status == STOPPED else status
