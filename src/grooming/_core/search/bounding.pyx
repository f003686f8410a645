"""A round's work on a component's Lagrangian bound, by the quickest means that suit it.

Some of those only suggest a split. The bound always comes from `descend`, in integers.
"""

from libc.math cimport pow
from libc.string cimport memcpy

from grooming._core.knapsack.workspace cimport FULL_STATE_LIMIT
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.bound.core_descent cimport descend_core
from grooming._core.search.bound.descent cimport Descent, descend
from grooming._core.search.bound.first_split cimport extend_split, is_short_of_slack, split_linearly
from grooming._core.search.bound.patterns cimport count_classes, split_by_sizes
from grooming._core.search.bound.trees cimport is_tree
from grooming._core.search.effort cimport count_chosen, descent_for, grown, sweeps_for
from grooming._core.search.plans.fractions cimport round_fractions
from grooming._core.search.state.component cimport gap_asked, has_headroom, is_open, regret
from grooming._core.search.state.pace cimport new_pace
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.types cimport NO_MEMORY, OK


cdef Status evaluate(
    Component* part, Workers* workers, double level, const i64* split
) noexcept nogil:
    cdef Descent how = descent_for(part, level, 0)
    how.steps, how.start = 0, split
    how.state_limit = max(how.state_limit, <i64>PARAMETERS.evaluation_states)
    return descend(part, workers, how)


cdef Status first_bound(Component* part, Workers* workers) noexcept nogil:
    """A tree has its split already, from `solve_tree`.

    An even split would only give greedy's bound again, which a large part can do without for now.
    """
    cdef Status status = OK
    cdef bint is_even = part.sub.toll and not is_short_of_slack(&part.sub)
    if not (is_even or is_tree(&part.sub)):
        status = split_linearly(part, workers)
    memcpy(part.latest, part.split, part.sub.demands * sizeof(i64))
    if is_even and gap_asked(part) and not part.certify:
        return status
    return evaluate(part, workers, 0, part.split) if status == OK else status


cdef Status descend_in(
    Component* part, const Neighbourhood* near, Workers* workers, double level
) noexcept nogil:
    """Move the best split on a neighbourhood's demands, and have the others follow."""
    cdef double first = PARAMETERS.core_longest / pow(PARAMETERS.core_decay, level)
    cdef double typical = near.sub.gain[near.sub.demands // 2]
    if level == 0:
        first = min(first, PARAMETERS.core_regrets * regret(part) / typical)
    cdef int steps = sweeps_for(near, PARAMETERS.core_steps, level)
    cdef i64 before = part.total
    memcpy(part.latest, part.split, part.sub.demands * sizeof(i64))
    cdef Status status = descend_core(
        part, &near.bundles, first, first * PARAMETERS.core_shrink,
        new_pace(workers.control, steps, PARAMETERS.plan_time), workers,
    )
    if status == OK:
        status = extend_split(part, &near.sub, workers)
    if status == OK:
        status = evaluate(part, workers, level, part.latest)
    if part.total == before:
        memcpy(part.latest, part.split, part.sub.demands * sizeof(i64))
    return status


cdef Status descend_by_sizes(Component* part, Workers* workers, double level) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef i64* split = <i64*>take(&arena, part.sub.demands, sizeof(i64))
    cdef float* taken = <float*>take(&arena, part.sub.demands, sizeof(float))
    cdef i64 budget = <i64>grown(PARAMETERS.program_work * part.sub.slots, level)
    cdef Status status = NO_MEMORY if arena.failed else split_by_sizes(
        part, workers, budget, split, taken
    )
    if status == OK:
        status = evaluate(part, workers, level, split)
    if is_open(part, workers.control, status):
        status = round_fractions(part, taken, workers)
    arena_free(&arena)
    return status


cdef bint speaks_for_all(
    const Component* part, const Neighbourhood* near, double level
) noexcept nogil:
    """Whether a good split of these demands makes a good one of the part's, at this level."""
    return near.sub.demands == part.sub.demands or (
        level == 0 and part.sub.toll == 0
        and count_chosen(part) <= PARAMETERS.core_plan * near.sub.demands
    )


cdef Status lower_bound(
    Component* part, const Neighbourhood* near, Workers* workers, double level, i64 budget
) noexcept nogil:
    """With a price for each size, or steps on a neighbourhood, or about `budget` work on all."""
    cdef const Subproblem* sub = &part.sub
    cdef Descent descent = descent_for(part, level, budget)
    cdef i64 before = part.total
    cdef Status status = OK
    if not part.sizes_done:
        if sub.slots >= PARAMETERS.many_ties * count_classes(sub) and has_headroom(part):
            return descend_by_sizes(part, workers, level)
    if speaks_for_all(part, near, level):
        status = descend_in(part, near, workers, level)
    if part.total != before or not is_open(part, workers.control, status):
        return status
    status = descend(part, workers, descent)
    if descent.state_limit < PARAMETERS.evaluation_states:
        if is_open(part, workers.control, status):
            status = evaluate(part, workers, level, part.latest)
    return status


cdef Status tighten(Component* part, Workers* workers) noexcept nogil:
    """For a certificate, bring a proved part's ceilings as near to its plan as is quick."""
    cdef i64 exact = part.value * part.scale
    if part.total == exact or (part.total >= 0 and part.value < part.bound):
        return OK
    return descend(part, workers, Descent(
        steps=PARAMETERS.proof_steps, first=PARAMETERS.longest_step, last=PARAMETERS.proof_step,
        state_limit=FULL_STATE_LIMIT, budget=<i64>PARAMETERS.proof_steps << 20, start=part.split,
        enough=exact + 1,
    ))
