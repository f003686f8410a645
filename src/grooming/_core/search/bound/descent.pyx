"""Runs a series of Lagrangian steps on a component, and keeps the best split."""

from libc.math cimport pow
from libc.string cimport memcpy

from grooming._core.search.bound.lagrangian cimport (
    Dual, advance, open_dual, read_point, read_split, read_usage,
)
from grooming._core.search.plans.decoding cimport decode
from grooming._core.search.plans.recombining cimport merge_plan
from grooming._core.search.state.component cimport is_open, offer_bound
from grooming._core.search.state.pace cimport Pace, momentum_for, new_pace, next_step
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport work_done
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.types cimport OK, u8


cdef Status descend(Component* part, Workers* workers, Descent how) noexcept nogil:
    """Lower the Lagrangian bound from the part's split."""
    cdef Arena arena = new_arena()
    cdef Dual dual
    cdef i64 began = work_done(workers)
    cdef float* usage = <float*>take(&arena, part.sub.demands, sizeof(float))
    cdef u8* chosen = <u8*>take(&arena, part.sub.demands, sizeof(u8))
    cdef Status status = open_dual(
        &dual, &part.sub, part.scale, how.start, how.state_limit, workers, &arena
    )
    if status != OK:
        arena_free(&arena)
        return status
    cdef i64 affordable = how.budget // (1 + work_done(workers) - began)
    cdef i64 fewest = <i64>(how.steps / PARAMETERS.step_cut)
    cdef int steps = <int>min(max(affordable, fewest), <i64>how.steps)
    cdef Pace pace = new_pace(workers.control, steps, PARAMETERS.bound_time)
    cdef double along, momentum = momentum_for(&pace)
    while True:
        offer_bound(part, dual.best.total // part.scale)
        along = next_step(&pace)
        if dual.best.total < how.enough or along > 1 or steps == 0 or not advance(
            &dual, workers, how.first * pow(how.last / how.first, along), momentum,
            part.value * part.scale,
        ):
            break
    if (part.certify or not workers.control.stop) and not 0 <= part.total <= dual.best.total:
        part.total = dual.best.total
        read_split(&dual, part.split)
        memcpy(part.ceilings, dual.best.ceiling, part.sub.fibres * sizeof(i64))
    if how.steps and not workers.control.stop:
        read_point(&dual, dual.last, part.latest)
    # On a small part, the fibres often all but agree on a best plan.
    if is_open(part, workers.control, status) and (
        dual.agreed or (steps and part.sub.demands < PARAMETERS.large)
    ):
        read_usage(&dual, usage)
        status = decode(&part.sub, usage, chosen, workers.control)
        if status == OK:
            status = merge_plan(part, chosen)
    arena_free(&arena)
    return status
