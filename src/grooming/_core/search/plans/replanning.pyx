"""Solves a neighbourhood afresh, and keeps what is better."""

from libc.math cimport pow, sqrt

from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.plans.chains cimport follow_chains
from grooming._core.search.plans.neighbourhood cimport build_neighbourhood
from grooming._core.search.plans.propagation cimport Perturbation, propagate
from grooming._core.search.plans.recombining cimport merge_plan
from grooming._core.search.state.component cimport is_open, regret
from grooming._core.search.state.pace cimport new_pace
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport work_done
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.random cimport next_random, next_uniform
from grooming._core.support.types cimport NO_MEMORY, OK, i32, u8


cdef Status replan(
    Component* part, const Neighbourhood* near, Workers* workers, Replan how
) noexcept nogil:
    cdef const Subproblem* sub = &near.sub
    cdef Arena arena = new_arena()
    cdef u8* inner = <u8*>take(&arena, sub.demands, sizeof(u8))
    cdef i32 e
    cdef i64 budget, began = work_done(workers)
    # Noise must break ties, yet cost less than the gap, and not reorder unequal demands.
    cdef double noise = min(regret(part) / 2, part.grain / 4.0)
    if how.loyalty:
        noise *= PARAMETERS.local_noise
    cdef Perturbation perturbation = Perturbation(
        next_random(&part.random), noise, part.split, part.scale, part.chosen, how.loyalty
    )
    cdef Status status = NO_MEMORY if arena.failed else propagate(
        &near.bundles, perturbation, new_pace(workers.control, how.sweeps, how.time), workers, inner
    )
    if status == OK and how.chains:
        budget = <i64>((work_done(workers) - began) * PARAMETERS.chain_share)
        status = follow_chains(sub, inner, budget, workers)
    if status == OK:
        for e in range(sub.demands):
            near.chosen[sub.origin[e]] = inner[e]
        status = merge_plan(part, near.chosen)
    arena_free(&arena)
    return status


cdef inline double spread(Component* part, double most) noexcept nogil:
    """A random factor from 1 to `most`, uniform in its logarithm."""
    return pow(most, next_uniform(&part.random))


cdef Status search_once(Component* part, Workers* workers, double width) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Neighbourhood near
    cdef bint chains = part.level >= PARAMETERS.local_chain_level
    cdef double jitter = regret(part) / 2 * spread(part, PARAMETERS.jitter_spread)
    cdef double loyalty = jitter * PARAMETERS.loyalty / spread(part, PARAMETERS.jitter_spread)
    width *= spread(part, PARAMETERS.width_spread) / sqrt(PARAMETERS.width_spread)
    cdef Status status = build_neighbourhood(
        part, max(width, PARAMETERS.local_width), jitter, workers, &arena, &near
    )
    if status == OK:
        status = replan(part, &near, workers, Replan(PARAMETERS.local_sweeps, loyalty, 1, chains))
    arena_free(&arena)
    return status


cdef Status search_locally(
    Component* part, Workers* workers, double width, i64 least, i64 most, double rate
) noexcept nogil:
    """Short searches that favour the plan: `least` work, and up to `most` while they pay.

    They change it in many small places, and recombining keeps just the changes that gain. To pay
    is to gain more than `rate` for each unit of work, lately.
    """
    cdef i64 before, spent, began = work_done(workers)
    cdef double profit = 0
    cdef Status status = OK
    while is_open(part, workers.control, status):
        before, spent = part.value, work_done(workers)
        if spent - began >= (most if profit > 0 else least):
            break
        status = search_once(part, workers, width)
        profit = profit / 2 + (part.value - before) - rate * (work_done(workers) - spent)
    return status
