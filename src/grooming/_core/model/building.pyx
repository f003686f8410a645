"""Builds subproblems: from a graph, and from some of the demands of another."""

from libc.string cimport memcpy, memset

from grooming._core.model.graph cimport fits_alone, gain_of, waste_of
from grooming._core.model.subproblem cimport AMPLE, ends_at
from grooming._core.support.arena cimport arena_free, new_arena, take, take_zeros
from grooming._core.support.bits cimport bit_length, gcd
from grooming._core.support.control cimport stops_at
from grooming._core.support.platform cimport prefetch
from grooming._core.support.pool cimport pool_sides, pool_spread
from grooming._core.support.sorting cimport sort_or_stop
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, u8, u32, u64

cdef enum:
    CACHED = 4096  # demands in a subproblem whose order in memory does not matter
    MARKED = -2


cdef void make_room(Subproblem* sub, i32 demands, Arena* arena) noexcept nogil:
    sub.demands = demands
    sub.tail = <i32*>take(arena, demands, sizeof(i32))
    sub.head = <i32*>take(arena, demands, sizeof(i32))
    sub.gain = <i64*>take(arena, demands, sizeof(i64))
    sub.waste = <i64*>take(arena, demands, sizeof(i64))
    sub.origin = <i32*>take(arena, demands, sizeof(i32))


cdef Status sort_graph(
    const Graph* graph, bint with_misfits, Arena* arena, Subproblem* sub, Control* control
) noexcept nogil:
    """The graph as a subproblem, not linked, with the same fibres.

    The demands that do not fit alone are left out, unless `with_misfits`.
    """
    cdef i32 e, i, count = 0
    make_room(sub, graph.demands, arena)
    sub.senders, sub.fibres, sub.capacity = graph.senders, graph.fibres, graph.capacity
    sub.bipartite, sub.toll, sub.home = not graph.duplex, graph.prices.wavelength, NULL
    sub.slack = <i64*>take(arena, graph.fibres + 1, sizeof(i64))
    if arena.failed:
        return NO_MEMORY
    memcpy(sub.slack, graph.slack, graph.fibres * sizeof(i64))
    sub.slack[sub.fibres] = AMPLE
    for e in range(graph.demands):
        sub.waste[count], sub.origin[count] = waste_of(graph, e), e
        count += with_misfits or fits_alone(graph, e)
        if stops_at(e, control):
            break
    sub.demands = count
    if control.stop or not sort_or_stop(
        <u64*>sub.waste, sub.origin, count, bit_length(graph.capacity), <u64*>sub.gain, sub.tail,
        control,
    ):
        return STOPPED
    for i in range(count):
        if stops_at(i, control):
            return STOPPED
        e = sub.origin[min(i + 32, count - 1)]
        prefetch(&graph.tail[e])
        prefetch(&graph.head[e])
        prefetch(&graph.units[e])
        e = sub.origin[i]
        sub.tail[i], sub.gain[i] = graph.tail[e], gain_of(graph, e)
        sub.head[i] = graph.head[e] if graph.head[e] != graph.tail[e] else graph.fibres
    return OK


cdef struct Extraction:
    const Subproblem* parent
    const i32* members
    const i64* slack
    i32* number
    Subproblem* sub


cdef i32* new_numbers(const Subproblem* parent, Arena* arena) noexcept nogil:
    """Scratch for `extract`: -1 at each fibre. NULL if out of memory."""
    cdef i32* number = <i32*>take(arena, parent.fibres + PADDING, sizeof(i32))
    if number != NULL:
        memset(number, 0xFF, (parent.fibres + 1) * sizeof(i32))
    return number


cdef inline void enrol(Extraction* job, i32 fibre) noexcept nogil:
    cdef Subproblem* sub = job.sub
    job.number[fibre] = sub.fibres
    sub.home[sub.fibres], sub.slack[sub.fibres] = fibre, job.slack[fibre]
    sub.fibres += 1


cdef void mark_ends(void* context, int side, i32 first, i32 last) noexcept nogil:
    cdef const Extraction* job = <Extraction*>context
    cdef const i32* ends = ends_at(job.parent, side)
    cdef i32 i, loose = job.parent.fibres
    for i in range(first, last):
        job.number[own_end(ends[job.members[i]], loose, side)] = MARKED


cdef bint number_fibres(Extraction* job, Pool* pool, Control* control) noexcept nogil:
    """Number the constraining ends of the members. False if told to stop."""
    cdef const Subproblem* parent = job.parent
    cdef Subproblem* sub = job.sub
    cdef i32 i, fibre
    cdef int side
    sub.fibres = 0
    # Where it is affordable, fibres keep their order, so that neighbours stay near in memory.
    cdef bint in_order = sub.demands >= max(parent.fibres // 4, <i32>CACHED)
    pool = pool_for_sides(parent, pool)
    if in_order and not pool_sides(pool, mark_ends, job, sub.demands, control):
        return False
    for side in range(2):
        sub.senders = sub.fibres
        if in_order:
            for fibre in range(side * parent.senders, parent.fibres if side else parent.senders):
                if job.slack[fibre] == AMPLE:
                    job.number[fibre] = -1
                elif job.number[fibre] == MARKED:
                    enrol(job, fibre)
            continue
        for i in range(sub.demands):
            fibre = ends_at(parent, side)[job.members[i]]
            if job.number[fibre] < 0 and job.slack[fibre] != AMPLE:
                enrol(job, fibre)
    sub.senders = sub.senders if sub.bipartite else sub.fibres
    sub.slack[sub.fibres] = AMPLE
    return True


cdef void copy_members(void* context, i32 first, i32 last) noexcept nogil:
    cdef const Extraction* job = <Extraction*>context
    cdef Subproblem parent = job.parent[0], sub = job.sub[0]
    cdef i32 i, e
    for i in range(first, last):  # a negative number, as unsigned, becomes the loose fibre
        e = job.members[i]
        sub.origin[i], sub.gain[i], sub.waste[i] = e, parent.gain[e], parent.waste[e]
        sub.tail[i] = min(<u32>job.number[parent.tail[e]], <u32>sub.fibres)
        sub.head[i] = min(<u32>job.number[parent.head[e]], <u32>sub.fibres)


cdef Status extract(
    const Subproblem* parent, const i32* members, i32 count, const i64* slack, i32* number,
    Arena* arena, Subproblem* sub, Pool* pool, Control* control,
) noexcept nogil:
    """The subproblem, not linked, of the parent's demands `members`, given `slack` at its fibres.

    A fibre with AMPLE slack is left out. `number` is scratch from `new_numbers`, which can serve
    again. The cost follows `count`, not the parent's size.
    """
    cdef Extraction job = Extraction(parent, members, slack, number, sub)
    cdef i32 fibre, most = <i32>min(2 * <i64>count, <i64>parent.fibres)
    make_room(sub, count, arena)
    sub.bipartite, sub.capacity, sub.toll = parent.bipartite, parent.capacity, parent.toll
    sub.home = <i32*>take(arena, most, sizeof(i32))
    sub.slack = <i64*>take(arena, most + 1, sizeof(i64))
    if arena.failed:
        return NO_MEMORY
    if not (
        number_fibres(&job, pool, control) and pool_spread(pool, copy_members, &job, count, control)
    ):
        return STOPPED
    for fibre in range(sub.fibres):
        number[sub.home[fibre]] = -1
    return OK


cdef struct Linking:
    Subproblem* sub
    i32* place[2]  # each demand's slot at its tail, and at its head; -1 at a loose end


cdef void count_slots(void* context, int side, i32 first, i32 last) noexcept nogil:
    cdef const Subproblem* sub = (<Linking*>context).sub
    cdef const i32* ends = ends_at(sub, side)
    cdef i32* counts = sub.start + 2
    cdef i32 e, loose = sub.fibres
    for e in range(first, last):
        counts[own_end(ends[e], loose, side)] += 1


cdef inline void deal_slot(const Subproblem* sub, i32* place, i32 fibre, i32 e) noexcept nogil:
    """start[v + 1] is fibre v's cursor, and ends as the start of the next."""
    cdef i32 slot = -1
    if fibre != sub.fibres:
        slot = sub.start[fibre + 1]
        sub.start[fibre + 1] = slot + 1
        sub.demand[slot] = e
    place[e] = slot


cdef void deal_side(void* context, int side, i32 first, i32 last) noexcept nogil:
    cdef Subproblem sub = (<Linking*>context).sub[0]
    cdef const i32* ends = ends_at(&sub, side)
    cdef i32* place = (<Linking*>context).place[side]
    cdef i32 e
    for e in range(first, last):
        prefetch(&sub.demand[sub.start[ends[min(e + 16, last - 1)] + 1]])
        deal_slot(&sub, place, ends[e], e)


cdef bint deal(Linking* job, Pool* pool, Control* control) noexcept nogil:
    """Give each fibre its slots, in the order of the demands. False if told to stop."""
    cdef Subproblem sub = job.sub[0]
    cdef i32 e
    if sub.bipartite:
        return pool_sides(pool, deal_side, job, sub.demands, control)
    for e in range(sub.demands):
        if stops_at(e, control):
            return False
        deal_slot(&sub, job.place[0], sub.tail[e], e)
        deal_slot(&sub, job.place[1], sub.head[e], e)
    return True


cdef void fill_slots(void* context, i32 first, i32 last) noexcept nogil:
    cdef Linking job = (<Linking*>context)[0]
    cdef Subproblem sub = job.sub[0]
    cdef i32 slot, e, twin, middle = sub.start[sub.senders]
    cdef int other
    for slot in range(first, last):
        e, other = sub.demand[min(slot + 24, last - 1)], slot < middle
        prefetch(&job.place[other][e])
        prefetch(&ends_at(&sub, other)[e])
        prefetch(&sub.gain[e])
        prefetch(&sub.waste[e])
        e = sub.demand[slot]
        if not sub.bipartite:
            other = job.place[0][e] == slot
        twin = job.place[other][e]
        sub.twin[slot] = slot if twin < 0 else twin
        sub.far[slot], sub.is_head[slot] = ends_at(&sub, other)[e], not other
        sub.slot_gain[slot], sub.slot_waste[slot] = sub.gain[e], sub.waste[e]


cdef void trim_slack(void* context, i32 first, i32 last) noexcept nogil:
    """Round each slack down to a multiple of what divides the wastes there, and any toll's step."""
    cdef const Subproblem* sub = (<Linking*>context).sub
    cdef i32 fibre, slot
    cdef i64 grain
    for fibre in range(first, last):
        grain = sub.capacity if sub.toll else 0
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            grain = gcd(sub.slot_waste[slot], grain)
            if grain == 1:
                break
        if grain > 1:
            sub.slack[fibre] -= sub.slack[fibre] % grain


cdef Status link(Subproblem* sub, Arena* arena, Pool* pool, Control* control) noexcept nogil:
    """List each fibre's slots."""
    cdef Arena scratch = new_arena()
    cdef Linking job
    cdef i32 fibre
    cdef Status status = NO_MEMORY
    job.sub = sub
    sub.start = <i32*>take_zeros(arena, sub.fibres + PADDING, sizeof(i32))
    if arena.failed:
        return NO_MEMORY
    if not pool_sides(pool_for_sides(sub, pool), count_slots, &job, sub.demands, control):
        return STOPPED
    sub.widest = 0
    for fibre in range(sub.fibres):
        sub.widest = max(sub.widest, sub.start[fibre + 2])
        sub.start[fibre + 2] += sub.start[fibre + 1]
    sub.slots = sub.start[sub.fibres + 1]
    sub.demand = <i32*>take(arena, sub.slots, sizeof(i32))
    sub.twin = <i32*>take(arena, sub.slots, sizeof(i32))
    sub.far = <i32*>take(arena, sub.slots, sizeof(i32))
    sub.is_head = <u8*>take(arena, sub.slots, sizeof(u8))
    sub.slot_gain = <i64*>take(arena, sub.slots, sizeof(i64))
    sub.slot_waste = <i64*>take(arena, sub.slots, sizeof(i64))
    job.place[0] = <i32*>take(&scratch, 2 * <i64>sub.demands, sizeof(i32))
    if not (arena.failed or scratch.failed):
        job.place[1] = job.place[0] + sub.demands
        status = OK if (
            deal(&job, pool, control)
            and pool_spread(pool, fill_slots, &job, sub.slots, control)
            and pool_spread(pool, trim_slack, &job, sub.fibres, control)
        ) else STOPPED
    arena_free(&scratch)
    return status
