"""Branches in each region by itself, where the gap lies in places that are far apart.

The gap is the sum of the fibres' *losses*: what the plan earns at each, short of its ceiling. A
*region* is a connected set of fibres around some losses. It is searched as a subproblem in which a
demand that leaves it gains only its share there. That subproblem's bound can replace its fibres'
ceilings, whichever fibres those are. One search of the whole would multiply the regions' work.

A better plan for a region is taken over if it differs only inside. If it differs on a demand that
leaves, the region grows there. In graphical models, the method is known as CombiLP.
"""

from libc.string cimport memcpy

from grooming._core.model.building cimport extract, link, new_numbers
from grooming._core.model.subproblem cimport AMPLE, Subproblem, added_at, leave_slack, value_of
from grooming._core.search.bound.atlas cimport (
    FRESH, OUTSIDE, PARKED, SOLVED, Atlas, list_regions, open_atlas, take_in, unpark,
)
from grooming._core.search.bound.branching cimport search_tree
from grooming._core.search.plans.recombining cimport recombine
from grooming._core.search.state.component cimport is_open, offer_bound, offer_plan
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport work_done
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.control cimport Control, new_follower, should_stop, stops_at
from grooming._core.support.pool cimport pool_run
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, u8


cdef struct Region:
    Component part  # its gains are shares, so its scale is 1; its grain is only a tolerance
    i64 bound
    i64 before  # the value of the whole part's plan in it
    Status status


cdef struct Survey:
    Component* part
    Workers* workers
    Atlas atlas
    i64* ceilings  # a region that was searched has its bound at one fibre, and 0 at the others
    u8* chosen  # the part's plan, with what the regions have bettered
    Region* regions  # of the pass in hand
    double effort  # the work that a region may do, for each of its slots


cdef void mark_losses(Survey* survey) noexcept nogil:
    """All but the smallest, which add up to a quarter of a grain at most."""
    cdef const Component* part = survey.part
    cdef const Subproblem* sub = &part.sub
    cdef i32 fibre, slot, e
    cdef i64 loss, share
    if sub.toll:
        leave_slack(sub, part.chosen, part.left)
    for fibre in range(sub.fibres):
        loss = part.ceilings[fibre]
        if sub.toll:
            loss += added_at(sub, fibre, part.left[fibre]) * sub.toll * part.scale
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            e = sub.demand[slot]
            share = sub.slot_gain[slot] * part.scale - part.split[e]
            loss -= (share if sub.is_head[slot] else part.split[e]) * part.chosen[e]
            if stops_at(slot, survey.workers.control):
                return
        if loss > part.grain * part.scale // (4 * <i64>sub.fibres):
            take_in(&survey.atlas, fibre)


cdef Status open_region(const Survey* survey, Region* region, Arena* arena) noexcept nogil:
    """After its subproblem has been extracted."""
    cdef const Component* whole = survey.part
    cdef Component* part = &region.part
    cdef Subproblem* sub = &part.sub
    cdef i32 i, e
    part.chosen = <u8*>take(arena, sub.demands, sizeof(u8))
    part.split = <i64*>take(arena, sub.demands, sizeof(i64))
    part.left = <i64*>take(arena, sub.fibres + 1, sizeof(i64))
    if arena.failed:
        return NO_MEMORY
    part.scale = 1
    sub.toll *= whole.scale
    for i in range(sub.demands):
        e = sub.origin[i]
        part.chosen[i], part.split[i] = whole.chosen[e], whole.split[e]
        sub.gain[i] *= whole.scale
        if sub.head[i] == sub.fibres:
            sub.gain[i] = whole.split[e]
        elif sub.tail[i] == sub.fibres:
            sub.gain[i] -= whole.split[e]
    for i in range(sub.fibres):
        region.bound += survey.ceilings[sub.home[i]]
    region.before = part.value = value_of(sub, part.chosen, part.left)
    return link(sub, arena, NULL, survey.workers.control)


cdef Status cut_regions(Survey* survey, Arena* arena) noexcept nogil:
    cdef const Subproblem* sub = &survey.part.sub
    cdef const Atlas* atlas = &survey.atlas
    cdef Control* control = survey.workers.control
    cdef i64* slack = <i64*>take(arena, sub.fibres + 1, sizeof(i64))
    cdef i32* number = new_numbers(sub, arena)
    cdef Region* region
    cdef i32 i
    cdef Status status
    survey.regions = <Region*>take_zeros(arena, atlas.count, sizeof(Region))
    if arena.failed:
        return NO_MEMORY
    for i in range(sub.fibres + 1):
        slack[i] = AMPLE if atlas.state[i] == OUTSIDE else sub.slack[i]
    for i in range(atlas.count):
        region = &survey.regions[i]
        status = STOPPED if should_stop(control) else extract(
            sub, atlas.members + atlas.start[i], atlas.start[i + 1] - atlas.start[i], slack, number,
            arena, &region.part.sub, NULL, control,
        )
        if status == OK:
            status = open_region(survey, region, arena)
        if status != OK:
            return status
    return OK


cdef i64 total_of(const Survey* survey) noexcept nogil:
    cdef i64 fibre, total = 0
    for fibre in range(survey.part.sub.fibres):
        total += survey.ceilings[fibre]
    return total


cdef void share_out(Survey* survey, i64 budget) noexcept nogil:
    """The budget, and as tolerances most of what the regions' bounds could spare in a proof."""
    cdef const Component* part = survey.part
    cdef Region* regions = survey.regions
    cdef i64 slots = 0, spare = (part.value + part.grain) * part.scale - total_of(survey)
    cdef i32 i
    for i in range(survey.atlas.count):
        slots += regions[i].part.sub.slots
        spare += regions[i].bound - regions[i].before
    cdef double tolerance = PARAMETERS.region_tolerance * max(spare, part.grain * part.scale // 4)
    for i in range(survey.atlas.count):
        regions[i].part.grain = 1 + <i64>(tolerance * regions[i].part.sub.slots / slots)
    survey.effort = min(survey.effort, 2.0 * budget / slots)


cdef void search_region(void* context, i32 chunk, int worker) noexcept nogil:
    """Until its plan is proved, or bettered."""
    cdef const Survey* survey = <Survey*>context
    cdef Region* region = &survey.regions[chunk]
    cdef Component* part = &region.part
    cdef Control control = new_follower(survey.workers.control, worker)
    cdef Workers workers = Workers(NULL, survey.workers.spaces + 2 * worker, 1, &control, 0)
    cdef i64 bound = region.bound, effort = <i64>(survey.effort * part.sub.slots)
    region.status = search_tree(
        part, &workers, part.split, NULL, &bound, work_done(&workers) + effort, region.before
    )
    region.bound = min(region.bound, max(bound, part.value + part.grain - 1))


cdef Status adopt_or_grow(Survey* survey, const Region* region, u8* old) noexcept nogil:
    cdef const Subproblem* whole = &survey.part.sub
    cdef const Subproblem* sub = &region.part.sub
    cdef u8* chosen = region.part.chosen
    cdef bint inside = True
    cdef i32 i, far
    for i in range(sub.demands):
        old[i] = survey.chosen[sub.origin[i]]
    if recombine(sub, old, chosen) != OK:
        return NO_MEMORY
    for i in range(sub.demands):
        if chosen[i] != old[i] and max(sub.tail[i], sub.head[i]) == sub.fibres:
            far = (whole.head if sub.head[i] == sub.fibres else whole.tail)[sub.origin[i]]
            if far < whole.fibres:
                take_in(&survey.atlas, far)
                inside = False
    for i in range(sub.demands if inside else 0):
        survey.chosen[sub.origin[i]] = chosen[i]
    return OK


cdef Status close_region(Survey* survey, const Region* region, u8* scratch) noexcept nogil:
    cdef const Component* part = &region.part
    cdef u8 state = SOLVED if region.bound < region.before + part.grain else PARKED
    cdef i32 i
    for i in range(part.sub.fibres):
        survey.ceilings[part.sub.home[i]] = 0 if i else region.bound
        survey.atlas.state[part.sub.home[i]] = FRESH if part.value > region.before else state
    if region.status == OK and part.value > region.before:
        return adopt_or_grow(survey, region, scratch)
    return region.status


cdef Status search_regions(Survey* survey, i64 budget) noexcept nogil:
    """One pass over those that the atlas has listed."""
    cdef Component* part = survey.part
    cdef Workers* workers = survey.workers
    cdef Arena arena = new_arena()
    cdef u8* scratch = <u8*>take(&arena, survey.atlas.most, sizeof(u8))
    cdef i32 i
    cdef Status status = cut_regions(survey, &arena)
    workers.spaces.work += 2 * <i64>part.sub.demands
    if status == OK:
        share_out(survey, budget)
        if not pool_run(workers.pool, search_region, survey, survey.atlas.count, workers.control):
            status = STOPPED
    for i in range(survey.atlas.count):
        status = close_region(survey, &survey.regions[i], scratch) if status == OK else status
    offer_plan(part, survey.chosen)
    offer_bound(part, total_of(survey) // part.scale)
    arena_free(&arena)
    return status


cdef Status branch_by_regions(
    Component* part, Workers* workers, bint with_neighbours, i64 budget
) noexcept nogil:
    """For a part with ceilings: better its plan and its bound, with about `budget` work at most.

    It clears `part.by_regions` if a region takes up most of the part, or none is left to search.
    """
    cdef const Subproblem* sub = &part.sub
    cdef Arena arena = new_arena()
    cdef Survey survey
    cdef Atlas* atlas = &survey.atlas
    cdef i64 until = work_done(workers) + budget
    cdef Status status = NO_MEMORY
    survey.part, survey.workers, survey.effort = part, workers, PARAMETERS.region_effort
    survey.ceilings = <i64*>take(&arena, sub.fibres, sizeof(i64))
    survey.chosen = <u8*>take(&arena, sub.demands, sizeof(u8))
    open_atlas(atlas, sub, with_neighbours, &arena)
    if not arena.failed:
        memcpy(survey.ceilings, part.ceilings, sub.fibres * sizeof(i64))
        memcpy(survey.chosen, part.chosen, sub.demands)
        mark_losses(&survey)
        status = OK
    while is_open(part, workers.control, status) and work_done(workers) < until:
        if not list_regions(atlas, workers.control):
            break
        part.by_regions = (
            atlas.most <= PARAMETERS.largest_region * sub.demands if atlas.count else unpark(atlas)
        )
        if not part.by_regions:
            break
        if atlas.count:
            status = search_regions(&survey, until - work_done(workers))
        else:
            survey.effort *= PARAMETERS.region_growth
    arena_free(&arena)
    return status
