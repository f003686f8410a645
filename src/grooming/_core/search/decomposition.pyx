"""Presolves a graph and cuts the rest into connected components, and gathers their answers."""

from libc.string cimport memcpy, memset

from grooming._core.knapsack.marginals cimport LinearPrice
from grooming._core.methods.polish cimport polish_subproblem
from grooming._core.model.building cimport extract, link, new_numbers, sort_graph
from grooming._core.model.presolve cimport presolve
from grooming._core.model.subproblem cimport (
    AMPLE, added_at, anchor, greatest_gain, join_ends, value_of,
)
from grooming._core.support.arena cimport arena_free, new_arena, take, take_zeros
from grooming._core.support.bits cimport gcd
from grooming._core.support.control cimport should_stop, stops_at
from grooming._core.support.platform cimport prefetch
from grooming._core.support.pool cimport pool_spread
from grooming._core.support.random cimport scramble
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED


cdef i64 choose_scale(const Subproblem* sub) noexcept nogil:
    """Shares are this much finer than gains: within 32-bit lanes, if that is fine enough."""
    cdef i64 total = 1 + 2 * sub.toll * sub.demands
    cdef i32 e
    for e in range(sub.demands):
        total += sub.gain[e]
    cdef i64 wanted = max(<i64>64, (<i64>1 << 26) // max(<i64>1, greatest_gain(sub) + sub.toll))
    return max(<i64>1, min(wanted, (<i64>1 << 60) // total))


cdef void split_evenly(void* context, i32 first, i32 last) noexcept nogil:
    cdef Component part = (<Component*>context)[0]
    cdef i32 e, loose = part.sub.fibres
    for e in range(first, last):
        part.split[e] = part.sub.gain[e] * part.scale * (
            1 + (part.sub.head[e] == loose) - (part.sub.tail[e] == loose)
        ) // 2


cdef Status open_part(Component* part, Arena* arena, Pool* pool, Control* control) noexcept nogil:
    """Finish a part whose subproblem has been extracted, with an empty plan and even splits."""
    cdef const Subproblem* sub = &part.sub
    cdef i32 e
    cdef i64 total = 0
    part.chosen = <u8*>take_zeros(arena, sub.demands, sizeof(u8))
    part.split = <i64*>take(arena, sub.demands, sizeof(i64))
    part.latest = <i64*>take(arena, sub.demands, sizeof(i64))
    part.left = <i64*>take(arena, sub.fibres + 1 if sub.toll else 0, sizeof(i64))
    part.prices = <LinearPrice*>take_zeros(arena, sub.fibres + 1, sizeof(LinearPrice))
    part.ceilings = <i64*>take(arena, sub.fibres, sizeof(i64))
    if arena.failed:
        return NO_MEMORY
    for e in range(sub.demands):
        total += sub.gain[e]
    part.bound, part.total, part.grain = total, -1, sub.toll
    for e in range(sub.demands):
        part.grain = gcd(sub.gain[e], part.grain)
        if part.grain == 1:
            break
    if not pool_spread(pool, split_evenly, part, sub.demands, control):
        return STOPPED
    return link(&part.sub, arena, pool, control)


cdef bint find_groups(Decomposition* parts, i32* group, Control* control) noexcept nogil:
    """Name each fibre's component, and move unconstraining ends to the loose fibre."""
    cdef Subproblem top = parts.top
    cdef i32 i, e, fibre
    for fibre in range(top.fibres):
        group[fibre] = top.fibres if parts.slack[fibre] == AMPLE else fibre
    for i in range(parts.open_count):
        prefetch(&group[top.head[parts.open[min(i + 32, parts.open_count - 1)]]])
        e = parts.open[i]
        top.tail[e] = top.fibres if group[top.tail[e]] == top.fibres else top.tail[e]
        top.head[e] = top.fibres if group[top.head[e]] == top.fibres else top.head[e]
        join_ends(&top, group, e)
        if stops_at(i, control):
            return False
    for fibre in range(top.fibres):  # a root is the least of its group, so it comes first
        group[fibre] = group[fibre] if group[fibre] == top.fibres else group[group[fibre]]
    return True


cdef bint group_demands(
    const Decomposition* parts, const i32* group, i32* ends, i32* grouped, Control* control
) noexcept nogil:
    """List the open demands by component, with that of fibre v ending at `ends[v]`."""
    cdef const Subproblem* top = &parts.top
    cdef i32 i, fibre
    cdef i32* cursor
    memset(ends, 0, (top.fibres + 1) * sizeof(i32))
    for i in range(parts.open_count):
        ends[group[anchor(top, parts.open[i])] + 1] += 1
        if stops_at(i, control):
            return False
    for fibre in range(top.fibres):
        ends[fibre + 1] += ends[fibre]
    for i in range(parts.open_count):
        if stops_at(i, control):
            return False
        cursor = &ends[group[anchor(top, parts.open[i])]]
        grouped[cursor[0]] = parts.open[i]
        cursor[0] += 1
    return True


cdef Status reduce_graph(
    const Graph* graph, bint certify, Arena* arena, Decomposition* parts, Control* control
) noexcept nogil:
    """Sort and presolve, on one thread."""
    cdef Subproblem* top = &parts.top
    cdef i32 e
    parts.count = parts.widest = 0
    parts.open = <i32*>take(arena, graph.demands, sizeof(i32))
    parts.chosen = <u8*>take(arena, graph.demands, sizeof(u8))
    parts.split = <i64*>take(arena, graph.demands, sizeof(i64)) if certify else NULL
    parts.slack = <i64*>take(arena, graph.fibres + 1, sizeof(i64))
    parts.left = <i64*>take(arena, graph.fibres + 1 if graph.prices.wavelength else 0, sizeof(i64))
    cdef Status status = sort_graph(graph, certify, arena, top, control)
    if status != OK:
        return status
    parts.open_count = top.demands
    for e in range(top.demands):
        parts.open[e] = e
    memcpy(parts.slack, top.slack, (top.fibres + 1) * sizeof(i64))
    status = presolve(
        top, parts.open, &parts.open_count, parts.slack, parts.chosen, parts.split, control
    )
    if status == OK:
        parts.settled, parts.scale = value_of(top, parts.chosen, parts.left), choose_scale(top)
    return status


cdef Status cut(
    Decomposition* parts, u64 seed, const i32* ends, const i32* grouped, i32* number, Arena* arena,
    Pool* pool, Control* control,
) noexcept nogil:
    cdef const Subproblem* top = &parts.top
    cdef i32 fibre, first = 0, count = 0
    cdef Component* part
    cdef Status status
    for fibre in range(top.fibres):
        count += ends[fibre] > (ends[fibre - 1] if fibre else 0)
    parts.parts = <Component*>take_zeros(arena, count, sizeof(Component))
    if arena.failed:
        return NO_MEMORY
    for fibre in range(top.fibres):
        if ends[fibre] == first:
            continue
        if (first ^ ends[fibre]) >> 14 and should_stop(control):
            return STOPPED
        part = &parts.parts[parts.count]
        part.scale, part.random = parts.scale, scramble(scramble(seed) + parts.count)
        part.certify = parts.split != NULL
        status = extract(
            top, grouped + first, ends[fibre] - first, parts.slack, number, arena, &part.sub,
            pool, control,
        )
        if status == OK:
            status = open_part(part, arena, pool, control)
        if status != OK:
            return status
        parts.widest = max(parts.widest, part.sub.widest)
        parts.count += 1
        first = ends[fibre]
    return OK


cdef Status divide(
    Decomposition* parts, u64 seed, Arena* arena, Pool* pool, Control* control
) noexcept nogil:
    """After `reduce_graph`, make a part of each component."""
    cdef Arena scratch = new_arena()
    cdef i32* group = <i32*>take(&scratch, parts.top.fibres + 1, sizeof(i32))
    cdef i32* ends = <i32*>take(&scratch, parts.top.fibres + 1, sizeof(i32))
    cdef i32* grouped = <i32*>take(&scratch, parts.open_count, sizeof(i32))
    cdef i32* number = new_numbers(&parts.top, &scratch)
    cdef Status status = NO_MEMORY if scratch.failed else STOPPED
    if (
        not scratch.failed and find_groups(parts, group, control)
        and group_demands(parts, group, ends, grouped, control)
    ):
        status = cut(parts, seed, ends, grouped, number, arena, pool, control)
    arena_free(&scratch)
    return status


cdef struct Adoption:
    Component* part
    const i32* origin  # of the demands of the whole graph
    const u8* chosen


cdef void copy_choices(void* context, i32 first, i32 last) noexcept nogil:
    cdef Adoption job = (<Adoption*>context)[0]
    cdef const i32* origin = job.part.sub.origin
    cdef u8* chosen = job.part.chosen
    cdef i32 e
    for e in range(first, last):
        chosen[e] = job.chosen[job.origin[origin[e]]]


cdef Status adopt_plan(
    Decomposition* parts, const u8* chosen, Pool* pool, Control* control
) noexcept nogil:
    """Start each part from what fits of a mask over the graph."""
    cdef Adoption job = Adoption(NULL, parts.top.origin, chosen)
    cdef i32 i
    cdef Status status
    for i in range(parts.count):
        job.part = &parts.parts[i]
        if not pool_spread(pool, copy_choices, &job, job.part.sub.demands, control) or (
            i & 0x3FF == 0x3FF and should_stop(control)
        ):
            return STOPPED
        status = polish_subproblem(&job.part.sub, job.part.chosen, 0, control)
        if status != OK:
            return status
        job.part.value = value_of(&job.part.sub, job.part.chosen, job.part.left)
        if job.part.value < 0:
            job.part.value = 0
            memset(job.part.chosen, 0, job.part.sub.demands)
    return OK


cdef void gather_plan(Decomposition* parts, u8* chosen) noexcept nogil:
    """Into a mask over the graph, which has none of the demands that do not fit alone."""
    cdef const Component* part
    cdef i32 i, e
    for i in range(parts.count):
        part = &parts.parts[i]
        for e in range(part.sub.demands):
            parts.chosen[part.sub.origin[e]] = part.chosen[e]
    for e in range(parts.top.demands):
        chosen[parts.top.origin[e]] = parts.chosen[e]


cdef void gather_proof(const Decomposition* parts, Task* task) noexcept nogil:
    """Call this before `gather_plan`. A part with no ceilings yet is allowed all its shares."""
    cdef const Subproblem* top = &parts.top
    cdef const Component* part
    cdef i32 i, e, fibre, slot
    cdef i64 share, added, scale = parts.scale
    task.scale = scale
    for fibre in range(top.fibres):
        added = added_at(top, fibre, parts.left[fibre]) if top.toll else 0
        task.ceilings[fibre] = -added * top.toll * scale
    for e in range(top.demands):
        task.shares[top.origin[e]] = parts.split[e] * scale
        if parts.chosen[e]:
            task.ceilings[top.tail[e]] += parts.split[e] * scale
            if top.head[e] < top.fibres:
                task.ceilings[top.head[e]] += (top.gain[e] - parts.split[e]) * scale
    for i in range(parts.count):
        part = &parts.parts[i]
        for e in range(part.sub.demands):
            task.shares[top.origin[part.sub.origin[e]]] = part.split[e]
        for fibre in range(part.sub.fibres):
            if part.total >= 0:
                task.ceilings[part.sub.home[fibre]] += part.ceilings[fibre]
                continue
            for slot in range(part.sub.start[fibre], part.sub.start[fibre + 1]):
                e = part.sub.demand[slot]
                share = part.split[e]
                share = part.sub.gain[e] * scale - share if part.sub.is_head[slot] else share
                task.ceilings[part.sub.home[fibre]] += share
