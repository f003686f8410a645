"""Builds nets: from a graph, and from some of the demands of another net."""

from libc.string cimport memcpy, memset

from grooming._core.arena cimport arena_free, new_arena, take, take_zeros
from grooming._core.control cimport stops_at
from grooming._core.sorting cimport sort_or_stop
from grooming._core.team cimport team_sides, team_spread
from grooming._core.types cimport NO_MEMORY, OK, STOPPED, bit_length, gcd, prefetch, u32, u64

cdef enum:
    CACHED = 4096  # demands in a net whose order in memory does not matter
    MARKED = -2


cdef void make_room(Net* net, i32 demands, Arena* arena) noexcept nogil:
    net.demands = demands
    net.tail = <i32*>take(arena, demands, sizeof(i32))
    net.head = <i32*>take(arena, demands, sizeof(i32))
    net.units = <i64*>take(arena, demands, sizeof(i64))
    net.origin = <i32*>take(arena, demands, sizeof(i32))


cdef Status sort_graph(const Graph* graph, Arena* arena, Net* net, Control* control) noexcept nogil:
    """The whole graph as a net, not linked, with the same fibres."""
    cdef Arena scratch = new_arena()
    cdef i32 e, i, count = graph.demands
    make_room(net, count, arena)
    net.senders, net.fibres, net.capacity = graph.senders, graph.fibres, graph.capacity
    net.home = NULL
    net.slack = <i64*>take(arena, graph.fibres + 1, sizeof(i64))
    cdef u64* spare = <u64*>take(&scratch, count, sizeof(u64))
    if arena.failed or scratch.failed:
        arena_free(&scratch)
        return NO_MEMORY
    memcpy(net.slack, graph.slack, graph.fibres * sizeof(i64))
    net.slack[net.fibres] = AMPLE
    for e in range(count):
        net.units[e], net.origin[e] = graph.capacity - graph.units[e], e
        if stops_at(e, control):
            break
    cdef bint done = not control.stop and sort_or_stop(
        <u64*>net.units, net.origin, count, bit_length(graph.capacity), spare, net.tail, control
    )
    arena_free(&scratch)
    if not done:
        return STOPPED
    for i in range(count):
        if stops_at(i, control):
            return STOPPED
        e = net.origin[min(i + 32, count - 1)]
        prefetch(&graph.tail[e])
        prefetch(&graph.head[e])
        e = net.origin[i]
        net.tail[i], net.head[i] = graph.tail[e], graph.head[e]
        net.units[i] = graph.capacity - net.units[i]
    return OK


cdef struct Extraction:
    const Net* parent
    const i32* members
    const i64* slack
    i32* number
    Net* net


cdef i32* new_numbers(const Net* parent, Arena* arena) noexcept nogil:
    """Scratch for `extract`: -1 at each fibre. NULL if out of memory."""
    cdef i32* number = <i32*>take(arena, parent.fibres + PADDING, sizeof(i32))
    if number != NULL:
        memset(number, 0xFF, (parent.fibres + 1) * sizeof(i32))
    return number


cdef inline void enrol(Extraction* job, i32 fibre) noexcept nogil:
    cdef Net* net = job.net
    job.number[fibre] = net.fibres
    net.home[net.fibres], net.slack[net.fibres] = fibre, job.slack[fibre]
    net.fibres += 1


cdef void mark_ends(void* context, int side, i32 first, i32 last) noexcept nogil:
    cdef const Extraction* job = <Extraction*>context
    cdef const i32* ends = ends_at(job.parent, side)
    cdef i32 i, loose = job.parent.fibres
    for i in range(first, last):
        job.number[own_end(ends[job.members[i]], loose, side)] = MARKED


cdef bint number_fibres(Extraction* job, Team* team, Control* control) noexcept nogil:
    """Number the constraining ends of the members. False if told to stop."""
    cdef const Net* parent = job.parent
    cdef Net* net = job.net
    cdef i32 i, fibre
    cdef int side
    net.fibres = 0
    # Where it is affordable, fibres keep their order, so that neighbours stay near in memory.
    cdef bint in_order = net.demands >= max(parent.fibres // 4, <i32>CACHED)
    if in_order and not team_sides(team, mark_ends, job, net.demands, control):
        return False
    for side in range(2):
        net.senders = net.fibres
        if in_order:
            for fibre in range(side * parent.senders, parent.fibres if side else parent.senders):
                if job.slack[fibre] == AMPLE:
                    job.number[fibre] = -1
                elif job.number[fibre] == MARKED:
                    enrol(job, fibre)
            continue
        for i in range(net.demands):
            fibre = ends_at(parent, side)[job.members[i]]
            if job.number[fibre] < 0 and job.slack[fibre] != AMPLE:
                enrol(job, fibre)
    net.slack[net.fibres] = AMPLE
    return True


cdef void copy_members(void* context, i32 first, i32 last) noexcept nogil:
    cdef const Extraction* job = <Extraction*>context
    cdef Net parent = job.parent[0], net = job.net[0]
    cdef i32 i, e
    for i in range(first, last):  # a negative number, as unsigned, becomes the loose fibre
        e = job.members[i]
        net.origin[i], net.units[i] = e, parent.units[e]
        net.tail[i] = min(<u32>job.number[parent.tail[e]], <u32>net.fibres)
        net.head[i] = min(<u32>job.number[parent.head[e]], <u32>net.fibres)


cdef Status extract(
    const Net* parent, const i32* members, i32 count, const i64* slack, i32* number, Arena* arena,
    Net* net, Team* team, Control* control,
) noexcept nogil:
    """The net, not linked, of the parent's demands `members`, given `slack` at its fibres.

    A fibre with AMPLE slack is left out. `number` is scratch from `new_numbers`, which can serve
    again. The cost follows `count`, not the parent's size.
    """
    cdef Extraction job = Extraction(parent, members, slack, number, net)
    cdef i32 fibre, most = <i32>min(2 * <i64>count, <i64>parent.fibres)
    make_room(net, count, arena)
    net.capacity = parent.capacity
    net.home = <i32*>take(arena, most, sizeof(i32))
    net.slack = <i64*>take(arena, most + 1, sizeof(i64))
    if arena.failed:
        return NO_MEMORY
    if not (
        number_fibres(&job, team, control) and team_spread(team, copy_members, &job, count, control)
    ):
        return STOPPED
    for fibre in range(net.fibres):
        number[net.home[fibre]] = -1
    return OK


cdef struct Linking:
    Net* net
    i32* place[2]  # each demand's slot at its uplink, and at its downlink; -1 at a loose end


cdef void count_slots(void* context, int side, i32 first, i32 last) noexcept nogil:
    cdef const Net* net = (<Linking*>context).net
    cdef const i32* ends = ends_at(net, side)
    cdef i32* counts = net.start + 2
    cdef i32 e, loose = net.fibres
    for e in range(first, last):
        counts[own_end(ends[e], loose, side)] += 1


cdef void deal_slots(void* context, int side, i32 first, i32 last) noexcept nogil:
    """start[v + 1] is fibre v's cursor, and ends as the start of the next."""
    cdef const Net* net = (<Linking*>context).net
    cdef const i32* ends = ends_at(net, side)
    cdef i32* place = (<Linking*>context).place[side]
    cdef i32* cursors = net.start + 1
    cdef i32* demand = net.demand
    cdef i32 e, slot, loose = net.fibres
    for e in range(first, last):
        prefetch(&demand[cursors[ends[min(e + 16, last - 1)]]])
        slot = -1
        if ends[e] != loose:
            slot = cursors[ends[e]]
            cursors[ends[e]] = slot + 1
            demand[slot] = e
        place[e] = slot


cdef void fill_slots(void* context, i32 first, i32 last) noexcept nogil:
    cdef const Linking* job = <Linking*>context
    cdef Net net = job.net[0]
    cdef i32 slot, e, twin, middle = net.start[net.senders]
    cdef int other
    for slot in range(first, last):
        e, other = net.demand[min(slot + 24, last - 1)], slot < middle
        prefetch(&job.place[other][e])
        prefetch(&ends_at(&net, other)[e])
        prefetch(&net.units[e])
        e = net.demand[slot]
        twin = job.place[other][e]
        net.twin[slot] = slot if twin < 0 else twin
        net.far[slot] = ends_at(&net, other)[e]
        net.waste[slot] = net.capacity - net.units[e]


cdef void trim_slack(void* context, i32 first, i32 last) noexcept nogil:
    """Round each slack down to a multiple of what divides all the wastes there."""
    cdef const Net* net = (<Linking*>context).net
    cdef i32 fibre, slot
    cdef i64 grain
    for fibre in range(first, last):
        grain = 0
        for slot in range(net.start[fibre], net.start[fibre + 1]):
            grain = gcd(net.waste[slot], grain)
            if grain == 1:
                break
        if grain > 1:
            net.slack[fibre] -= net.slack[fibre] % grain


cdef Status link(Net* net, Arena* arena, Team* team, Control* control) noexcept nogil:
    """List each fibre's slots."""
    cdef Arena scratch = new_arena()
    cdef Linking job
    cdef i32 fibre
    cdef Status status = NO_MEMORY
    job.net = net
    net.start = <i32*>take_zeros(arena, net.fibres + PADDING, sizeof(i32))
    if arena.failed:
        return NO_MEMORY
    if not team_sides(team, count_slots, &job, net.demands, control):
        return STOPPED
    net.widest = 0
    for fibre in range(net.fibres):
        net.widest = max(net.widest, net.start[fibre + 2])
        net.start[fibre + 2] += net.start[fibre + 1]
    net.slots = net.start[net.fibres + 1]
    net.demand = <i32*>take(arena, net.slots, sizeof(i32))
    net.twin = <i32*>take(arena, net.slots, sizeof(i32))
    net.far = <i32*>take(arena, net.slots, sizeof(i32))
    net.waste = <i64*>take(arena, net.slots, sizeof(i64))
    job.place[0] = <i32*>take(&scratch, 2 * <i64>net.demands, sizeof(i32))
    if not (arena.failed or scratch.failed):
        job.place[1] = job.place[0] + net.demands
        status = OK if (
            team_sides(team, deal_slots, &job, net.demands, control)
            and team_spread(team, fill_slots, &job, net.slots, control)
            and team_spread(team, trim_slack, &job, net.fibres, control)
        ) else STOPPED
    arena_free(&scratch)
    return status
