"""Gives every unproved part a round of work, again and again, and decides when one has stalled.

A large part has the whole pool on its fibres. Small parts go to one thread each. Which is which
depends on the parts alone, and so does each part's result.
"""

from libc.math cimport INFINITY, log

from grooming._core.knapsack.workspace cimport Workspace, new_workspaces
from grooming._core.model.task cimport AUTO
from grooming._core.search.bounding cimport tighten
from grooming._core.search.schedule cimport improve
from grooming._core.search.state.component cimport Component, gap_asked
from grooming._core.search.state.incumbent cimport post
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.control cimport (
    GAP_REACHED, RUNNING, Control, new_follower, set_stop, should_stop,
)
from grooming._core.support.platform cimport store_relaxed
from grooming._core.support.pool cimport pool_run
from grooming._core.support.types cimport NO_MEMORY, OK, i32, i64

cdef enum:
    MOST_CHUNKS = 4096


cdef struct Round:
    Component** parts
    i32 count
    i32 chunks
    Workspace* spaces
    Control* control
    double patience  # the work, for each slot, that a part gets before it can stall
    double progress  # the share of its gap that a round must close
    double least  # the share of its bound that its gap counts as, at the least
    bint for_proof
    int failed  # shared by the workers


cdef double shortfall(const Component* part) noexcept nogil:
    """The whole gap over the one asked for; 0 if none was, or the part is too small to matter."""
    cdef double asked = gap_asked(part)
    return (part.incumbent.control.bound - part.incumbent.control.value) / asked if asked else 0


cdef double next_level(const Component* part) noexcept nogil:
    """A gap falls about as the effort rises, so the next round can be aimed at the one asked."""
    cdef double most = PARAMETERS.first_growth if part.round == 1 else PARAMETERS.growth
    cdef double growth = max(PARAMETERS.least_growth, min(PARAMETERS.aim * shortfall(part), most))
    return part.level + (log(growth) / log(PARAMETERS.growth) if shortfall(part) else 1)


cdef bint has_stalled(const Round* round, const Component* part, i64 before) noexcept nogil:
    """After a round that began with the gap `before`."""
    cdef double gap = part.bound - part.value, narrow = round.least * part.bound
    if part.work <= round.patience * min(part.sub.slots, PARAMETERS.large):
        return False
    cdef bint is_long = part.work > PARAMETERS.long_work
    if 0 < shortfall(part) < PARAMETERS.near_gap / (1 + is_long):
        narrow = 0
    elif gap < narrow and (is_long or part.level >= PARAMETERS.final_level):
        return True
    return before - gap < round.progress * max(<double>before, narrow)


cdef void serve(Round* round, Component* part, Workers* workers) noexcept nogil:
    cdef i64 before = part.bound - part.value
    part.insists = round.patience == INFINITY
    if (tighten(part, workers) if round.for_proof else improve(part, workers)) == NO_MEMORY:
        store_relaxed(&round.failed, True)
    part.stalled = has_stalled(round, part, before)
    part.level = next_level(part)


cdef void serve_chunk(void* context, i32 chunk, int worker) noexcept nogil:
    cdef Round* round = <Round*>context
    cdef Control follower = new_follower(round.control, worker)
    cdef Control* control = &follower if worker else round.control
    cdef Workers workers = Workers(NULL, round.spaces + 2 * worker, 1, control, 0)
    cdef i64 i, count = round.count
    for i in range(count * chunk // round.chunks, count * (chunk + 1) // round.chunks):
        if not should_stop(workers.control):
            serve(round, round.parts[i], &workers)


cdef inline bint is_small(const Decomposition* parts, const Component* part) noexcept nogil:
    return part.sub.demands < PARAMETERS.large and parts.count > PARAMETERS.few_components


cdef void tally(const Decomposition* parts, Incumbent* incumbent) noexcept nogil:
    cdef i32 i
    incumbent.value = incumbent.bound = parts.settled
    for i in range(parts.count):
        incumbent.value += parts.parts[i].value
        incumbent.bound += parts.parts[i].bound


cdef inline bint is_due(const Round* round, const Component* part) noexcept nogil:
    return round.for_proof or (part.value < part.bound and not part.stalled)


cdef bint run_round(
    Round* round, Decomposition* parts, Incumbent* incumbent, Workers* workers
) noexcept nogil:
    """Whether any part had work to do."""
    cdef Component* part
    cdef i32 i
    cdef bint worked = False
    round.count = 0
    for i in range(parts.count):
        part = &parts.parts[i]
        if is_small(parts, part) and is_due(round, part):
            round.parts[round.count] = part
            round.count += 1
    round.chunks = min(round.count, <i32>MOST_CHUNKS)
    pool_run(workers.pool, serve_chunk, round, round.chunks, workers.control)
    tally(parts, incumbent)
    if not round.for_proof:
        post(incumbent)
    for i in range(parts.count):
        part = &parts.parts[i]
        if not is_small(parts, part) and is_due(round, part) and not should_stop(workers.control):
            part.incumbent = NULL if round.for_proof else incumbent
            serve(round, part, workers)
            worked = True
    return worked or round.count > 0


cdef Status run_rounds(
    Decomposition* parts, Incumbent* incumbent, const Task* task, Pool* pool, int threads
) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Control* control = incumbent.control
    cdef Workspace* spaces = new_workspaces(threads, parts.widest, &arena)
    cdef Workers workers = Workers(pool, spaces, threads, control, 0)
    cdef Round round = Round(
        <Component**>take(&arena, parts.count, sizeof(Component*)), 0, 0, workers.spaces, control,
        PARAMETERS.patience, PARAMETERS.progress, PARAMETERS.least_gap, False, False,
    )
    if task.options.method != AUTO or task.options.time_limit < INFINITY:
        round.patience = INFINITY
    elif task.options.gap >= 0:  # asked for a gap: try harder before giving up on it
        round.patience *= PARAMETERS.gap_patience
        round.progress, round.least = PARAMETERS.gap_progress, 0
    round.failed = arena.failed
    tally(parts, incumbent)
    post(incumbent)
    while not (round.failed or control.stop) and run_round(&round, parts, incumbent, &workers):
        pass
    if task.shares != NULL and not round.failed and control.stop in (RUNNING, GAP_REACHED):
        set_stop(control, RUNNING)
        round.for_proof = True
        run_round(&round, parts, incumbent, &workers)
        tally(parts, incumbent)
        post(incumbent)
    cdef i32 i
    for i in range(parts.count):
        arena_free(&parts.parts[i].kept)
    arena_free(&arena)
    return NO_MEMORY if round.failed else OK
