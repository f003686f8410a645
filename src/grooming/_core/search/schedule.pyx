"""One round of work on a component: on its plan, then its bound, then a proof.

Rounds grow, so that a rough answer comes early and most of the time goes to the last few.
"""

from grooming._core.knapsack.workspace cimport MOST_STATES
from grooming._core.model.subproblem cimport greatest_gain
from grooming._core.search.bound.boxes cimport branch_on_aggregates
from grooming._core.search.bound.branching cimport branch_and_bound
from grooming._core.search.bound.regions cimport branch_by_regions
from grooming._core.search.bound.trees cimport is_tree, solve_tree
from grooming._core.search.bounding cimport first_bound, lower_bound
from grooming._core.search.effort cimport grown, sweeps_for, width_at
from grooming._core.search.plans.neighbourhood cimport Neighbourhood, build_neighbourhood
from grooming._core.search.plans.replanning cimport Replan, replan, search_locally
from grooming._core.search.state.component cimport is_open
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport work_done
from grooming._core.support.arena cimport Arena, arena_free, new_arena
from grooming._core.support.types cimport OK, i64

cdef enum:
    MOST_DOUBLINGS = 40  # so that a shift by the round's number stays within 64 bits
    TREE_ROUNDS = 2
    TREE_BITS = 5  # a tree's knapsacks get 2 ** this times as many states at each try


cdef Replan long_search(const Neighbourhood* near, double level) noexcept nogil:
    cdef bint odd_cycles = not near.sub.bipartite and near.sub.toll == 0  # messages settle badly
    return Replan(
        sweeps=sweeps_for(near, PARAMETERS.first_sweeps, level),
        loyalty=0,
        time=PARAMETERS.plan_time if level else PARAMETERS.first_plan_time,
        chains=level + odd_cycles >= PARAMETERS.chain_level,
    )


cdef Status plan_and_bound(Component* part, Workers* workers, double level) noexcept nogil:
    """A long search among the doubtful demands, then the bound, then local searches.

    Whichever of plan and bound gains more for its work gets more of it.
    """
    cdef Arena arena = new_arena()
    cdef Neighbourhood near
    cdef i64 value = part.value, bound = part.bound, began = work_done(workers)
    cdef double jitter = PARAMETERS.tie_jitter * part.sub.gain[part.sub.demands // 2]
    cdef double width = width_at(part, level) * (PARAMETERS.stuck_width if part.stuck else 1)
    cdef Status status = build_neighbourhood(part, width, jitter, workers, &arena, &near)
    if status == OK and not part.resting:
        status = replan(part, &near, workers, long_search(&near, level))
        part.stuck = part.value == value and not part.stuck
    cdef i64 planning = work_done(workers) - began
    cdef double budget = part.work if part.resting else planning
    if is_open(part, workers.control, status):
        budget *= 1 if part.plan_pays else PARAMETERS.bound_share
        status = lower_bound(part, &near, workers, level, <i64>budget)
    arena_free(&arena)
    cdef i64 bounding = work_done(workers) - began - planning
    cdef double rate = (bound - part.bound) / (1.0 + bounding)
    if status == OK and level >= PARAMETERS.local_level and not part.resting:
        status = search_locally(
            part, workers, width_at(part, PARAMETERS.top_level),
            <i64>(PARAMETERS.least_local * planning),
            <i64>(PARAMETERS.most_local * (planning + bounding)), PARAMETERS.local_rate * rate,
        )
    planning = work_done(workers) - began - bounding
    part.plan_pays = level > 0 and part.value - value > rate * planning
    return status


cdef Status branch(Component* part, Workers* workers, i64 budget) noexcept nogil:
    """On demands; and on aggregates, if a gap outlasts the first rounds that they could close."""
    cdef i64 before, step = greatest_gain(&part.sub)
    cdef Status status = OK if part.by_aggregates else branch_and_bound(part, workers, budget)
    if part.sub.toll:
        step = min(step, part.sub.toll)
    before = part.bound
    if is_open(part, workers.control, status) and part.round >= PARAMETERS.box_round and (
        part.by_aggregates or part.sizes_done
        or part.bound - part.value >= PARAMETERS.box_gap * step
    ):
        status = branch_on_aggregates(part, workers, budget)
        part.by_aggregates |= before - part.bound >= PARAMETERS.box_gap * step
    return status


cdef Status search_regions(Component* part, Workers* workers) noexcept nogil:
    """Regions that grow by whole neighbourhoods suit thin graphs; every other round has those."""
    cdef int tries = min(part.round - PARAMETERS.region_round, <int>MOST_DOUBLINGS)
    cdef double budget = min(grown(PARAMETERS.region_work * part.sub.slots, tries), 2.0 ** 60)
    return branch_by_regions(part, workers, tries % 2 == 0, <i64>budget) if part.total >= 0 else OK


cdef bint may_branch(const Component* part) noexcept nogil:
    """Branching cannot close a gap of many demands' worth, so that waits for ever later rounds."""
    cdef int doublings = min(part.round, <int>MOST_DOUBLINGS)
    return (
        part.sub.demands >> doublings < PARAMETERS.branching_size or part.sizes_done
        or (part.insists and part.round >= PARAMETERS.branching_round)
    ) and (
        (part.bound - part.value) >> max(2, doublings - <int>PARAMETERS.top_level)
        < greatest_gain(&part.sub)
    )


cdef i64 branching_budget(const Component* part, i64 work) noexcept nogil:
    """After so much work on the rest of the round."""
    cdef double share = max(PARAMETERS.branching_share - part.round, PARAMETERS.late_branching)
    cdef double narrow = PARAMETERS.fixing_gap * greatest_gain(&part.sub)
    if part.sub.demands >= PARAMETERS.large and not part.by_aggregates:
        share *= min(1.0, narrow / (part.bound - part.value))
    cdef i64 budget = min(<i64>(share * work) + PARAMETERS.least_branching, 1LL << 40)
    return budget << min(part.round, <int>MOST_DOUBLINGS) // 2


cdef Status improve(Component* part, Workers* workers) noexcept nogil:
    cdef double level = min(part.level, PARAMETERS.top_level)
    cdef i64 began = work_done(workers)
    cdef Status status = OK
    if part.round < TREE_ROUNDS and is_tree(&part.sub):
        status = OK if part.round else solve_tree(part, workers, MOST_STATES)
        if is_open(part, workers.control, status):
            status = solve_tree(part, workers, MOST_STATES << TREE_BITS * (part.round + 1))
    if part.round == 0 and status == OK and (part.certify or part.value < part.bound):
        status = first_bound(part, workers)
    cdef i64 value = part.value, bound = part.bound
    if is_open(part, workers.control, status):
        status = plan_and_bound(part, workers, level)
    # A plan that a thorough round could not better may well be the best, so the bound gets a turn.
    part.resting = (
        not part.resting and level >= PARAMETERS.resting_level and part.value == value
        and part.bound < bound
    )
    if is_open(part, workers.control, status) and part.round >= PARAMETERS.region_round:
        status = search_regions(part, workers)
    if is_open(part, workers.control, status) and not part.by_regions and may_branch(part):
        status = branch(part, workers, branching_budget(part, work_done(workers) - began))
    part.round += 1
    part.work += work_done(workers) - began
    return status
