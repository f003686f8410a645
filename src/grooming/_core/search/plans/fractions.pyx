"""Rounds a linear program's choices to a plan.

Where the program takes whole numbers of each size at each fibre, its fractions are a flow, and
chains among the fractional demands alone can make them whole at no loss.
"""

from grooming._core.model.building cimport extract, link, new_numbers
from grooming._core.model.subproblem cimport Subproblem, leave_slack, spend
from grooming._core.search.plans.chains cimport follow_chains
from grooming._core.search.plans.decoding cimport decode
from grooming._core.search.plans.recombining cimport merge_plan
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.types cimport NO_MEMORY, OK, i32, i64, u8

cdef float WHOLE = 0.001  # a choice this near to 0 or 1 is no fraction


cdef Status mend(
    const Subproblem* whole, const float* taken, u8* chosen, Workers* workers, Arena* arena
) noexcept nogil:
    """Follow chains among the demands on which the plan departs from the program."""
    cdef Subproblem sub
    cdef i64* slack = <i64*>take(arena, whole.fibres + 1, sizeof(i64))
    cdef i32* members = <i32*>take(arena, whole.demands, sizeof(i32))
    cdef u8* inner = <u8*>take(arena, whole.demands, sizeof(u8))
    cdef i32* number = new_numbers(whole, arena)
    cdef i32 e, count = 0
    if arena.failed:
        return NO_MEMORY
    leave_slack(whole, chosen, slack)
    for e in range(whole.demands):
        if not -WHOLE < taken[e] - chosen[e] < WHOLE:
            spend(whole, slack, e, -<i64>chosen[e])
            members[count], inner[count] = e, chosen[e]
            count += 1
    cdef Status status = extract(
        whole, members, count, slack, number, arena, &sub, workers.pool, workers.control
    )
    if status == OK:
        status = link(&sub, arena, workers.pool, workers.control)
    if status == OK:
        status = follow_chains(&sub, inner, <i64>PARAMETERS.rounding_work * sub.slots, workers)
    for e in range(count if status == OK else 0):
        chosen[members[e]] = inner[e]
    return status


cdef Status round_fractions(Component* part, float* taken, Workers* workers) noexcept nogil:
    """Offer the part a plan near `taken`, which has a number from 0 to 1 for each demand."""
    cdef const Subproblem* sub = &part.sub
    cdef Arena arena = new_arena()
    cdef u8* chosen = <u8*>take(&arena, sub.demands, sizeof(u8))
    cdef float* belief = <float*>take(&arena, sub.demands, sizeof(float))
    cdef i32 e
    cdef Status status = NO_MEMORY
    if not arena.failed:
        for e in range(sub.demands):
            belief[e] = taken[e] - WHOLE
        status = decode(sub, belief, chosen, workers.control)
    if status == OK and not workers.control.stop:
        status = mend(sub, taken, chosen, workers, &arena)
    if status == OK:
        status = merge_plan(part, chosen)
    arena_free(&arena)
    return status
