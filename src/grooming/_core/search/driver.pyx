"""The methods `auto` and `exact`, which differ only in when they stop.

The first plan is the best of greedy, multicover and the caller's. While it is made, another thread
presolves the graph. The rest is cut into components, and rounds of work on those close the gap.
Where a proof is likely, multicover waits until the end, and runs only if there is none.
"""

from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memset

from grooming._core.methods.greedy cimport greedy, greedy_on_fitting
from grooming._core.methods.matching cimport is_matching, matching
from grooming._core.methods.multicover.cover cimport multicover
from grooming._core.model.graph cimport fits_alone, gain_of, waste_of
from grooming._core.model.task cimport AUTO
from grooming._core.model.value cimport plan_value
from grooming._core.search.decomposition cimport (
    Decomposition, adopt_plan, divide, gather_plan, gather_proof, reduce_graph,
)
from grooming._core.search.rounds cimport run_rounds
from grooming._core.search.state.incumbent cimport Incumbent, post
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.control cimport (
    RUNNING, STALLED, new_control, new_follower, should_stop,
)
from grooming._core.support.pool cimport Pool, pool_run, pool_start, pool_stop
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, i64, u8

cdef enum:
    SAMPLE = 256  # demands
    BRIEF = 1 << 19  # demands, for which multicover is too quick to need stopping


ctypedef Status (*Simple)(const Graph*, u8*, i64*, Control*) noexcept nogil


cdef struct Opening:
    const Graph* graph
    Task* task
    Control* control
    Arena* arena  # for the components
    bint covers  # whether the first plan includes multicover's
    Decomposition parts
    Status planned
    Status reduced


cdef i64 all_gains(const Graph* graph) noexcept nogil:
    cdef i64 total = 0
    cdef i32 e
    for e in range(graph.demands):
        total += gain_of(graph, e)
    return total


cdef void repair_initial(const Graph* graph, Task* task, i64* slack) noexcept nogil:
    """Make the task's plan what fits of the caller's."""
    cdef i64 up, down, waste
    cdef i32 e
    memcpy(slack, graph.slack, graph.fibres * sizeof(i64))
    for e in range(graph.demands):
        up, down, waste = slack[graph.tail[e]], slack[graph.head[e]], waste_of(graph, e)
        task.chosen[e] = task.initial[e] and waste <= min(up, down)
        if task.chosen[e]:
            slack[graph.tail[e]], slack[graph.head[e]] = up - waste, down - waste
    task.value = plan_value(graph, task.chosen, slack)


cdef bint seems_small(const Graph* graph) noexcept nogil:
    """Whether few demands fit alone, going by a sample."""
    cdef i32 i, fitting = 0, step = 1 + graph.demands // SAMPLE
    if graph.demands < PARAMETERS.large or graph.demands > BRIEF:
        return graph.demands < PARAMETERS.large
    for i in range(graph.demands // step):
        fitting += step * fits_alone(graph, i * step + i % step)
    return fitting < PARAMETERS.large


cdef Status try_method(
    Simple method, const Graph* graph, Task* task, Control* control
) noexcept nogil:
    """Give the task its plan and its bound, each if it is better."""
    cdef Arena arena = new_arena()
    cdef u8* chosen = <u8*>take(&arena, graph.demands, sizeof(u8))
    cdef i64* left = <i64*>take(&arena, graph.fibres, sizeof(i64))
    cdef i64 value, bound
    cdef Status status = NO_MEMORY if arena.failed else method(graph, chosen, &bound, control)
    if status == OK:
        if task.value < 0 and task.initial != NULL:
            repair_initial(graph, task, left)
        value, task.bound = plan_value(graph, chosen, left), min(task.bound, bound)
        if value > task.value:
            task.value = value
            memcpy(task.chosen, chosen, graph.demands)
    arena_free(&arena)
    return status


cdef Status try_multicover(const Graph* graph, Task* task, Control* control) noexcept nogil:
    if task.value == task.bound or graph.prices.wavelength:
        return OK
    return NO_MEMORY if try_method(multicover, graph, task, control) == NO_MEMORY else OK


cdef Status plan_first(const Opening* opening, Control* control) noexcept nogil:
    """Set the task's plan, value and bound. Of equal plans, the caller's is kept."""
    cdef const Graph* graph = opening.graph
    cdef Simple first = greedy
    if not (opening.covers or graph.prices.wavelength or graph.prices.hub_port):
        first = greedy if graph.demands < PARAMETERS.large else greedy_on_fitting
    opening.task.value, opening.task.bound = -1, INT64_MAX
    cdef Status status = try_method(first, graph, opening.task, control)
    if status == OK and opening.covers:
        status = try_multicover(graph, opening.task, control)
    return status


cdef void open_chunk(void* context, i32 chunk, int worker) noexcept nogil:
    """Chunk 0 makes the first plan, whatever the deadline. Chunk 1 presolves, if there is time."""
    cdef Opening* opening = <Opening*>context
    cdef Control control = new_follower(opening.control, worker)
    control.has_plan = chunk == 1
    if chunk == 0:
        opening.planned = plan_first(opening, &control)
    elif not should_stop(&control):
        opening.reduced = reduce_graph(
            opening.graph, opening.task.shares != NULL, opening.arena, &opening.parts, &control
        )


cdef Status match(const Graph* graph, Task* task, Control* control, Arena* arena) noexcept nogil:
    """Solve a graph that is a matching. Its dual prices give the certificate."""
    cdef u8* chosen = <u8*>take(arena, graph.demands, sizeof(u8))
    cdef i64* prices = <i64*>take(arena, graph.fibres, sizeof(i64))
    cdef i64 gain, waste, share, bound
    cdef i32 e, up, down
    cdef Status status = NO_MEMORY if arena.failed else matching(
        graph, chosen, &bound, NULL if task.shares == NULL else prices, task.options.threads,
        control,
    )
    if status != OK:
        return status
    task.bound = bound
    if bound > task.value:
        task.value = bound
        memcpy(task.chosen, chosen, graph.demands)
    if task.shares == NULL:
        return OK
    memset(task.ceilings, 0, graph.fibres * sizeof(i64))
    for e in range(graph.demands):
        up, down, gain, waste = graph.tail[e], graph.head[e], gain_of(graph, e), waste_of(graph, e)
        share = max(min(gain, prices[up]), gain - prices[down])
        if waste > min(graph.slack[up], graph.slack[down]):
            share = gain if waste > graph.slack[up] else 0
        task.shares[e] = share
        task.ceilings[up] += share * chosen[e]
        task.ceilings[down] += (gain - share) * chosen[e]
    return OK


cdef void prove_plainly(const Graph* graph, Task* task) noexcept nogil:
    """The certificate of a search that was stopped at once: no plan has more than every demand."""
    cdef i32 e
    memset(task.ceilings, 0, graph.fibres * sizeof(i64))
    task.bound = all_gains(graph)
    for e in range(graph.demands):
        task.shares[e] = gain_of(graph, e)
        task.ceilings[graph.tail[e]] += gain_of(graph, e)


cdef Status close_gap(
    Opening* opening, Incumbent* incumbent, Pool* pool, int workers
) noexcept nogil:
    cdef Task* task = opening.task
    cdef Decomposition* parts = &opening.parts
    cdef const u8* start = task.chosen
    if task.initial != NULL:
        start = task.initial
    cdef Status status = divide(parts, task.options.seed, opening.arena, pool, incumbent.control)
    if status == OK:
        status = adopt_plan(parts, start, pool, incumbent.control)
    if status == OK:
        status = run_rounds(parts, incumbent, task, pool, workers)
    if status == OK:
        if task.shares != NULL:
            gather_proof(parts, task)
        if incumbent.value > task.value:
            gather_plan(parts, task.chosen)
            task.value = incumbent.value
        task.bound = incumbent.control.bound
    return status


cdef Status search(const Graph* graph, Task* task, Control* control) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef bint by_flow = False
    cdef Status status = OK
    if graph.prices.wavelength == 0 and not graph.duplex:
        status = is_matching(graph, &by_flow, control)
    if status != OK:
        return status
    cdef int workers = max(
        1, min(task.options.threads, graph.demands // PARAMETERS.demands_a_thread)
    )
    cdef Pool* pool = pool_start(1 if by_flow else workers)
    cdef Incumbent incumbent
    incumbent.control, incumbent.objective = control, task.objective
    incumbent.gap, incumbent.value = max(task.options.gap, 0.0), 0
    if task.options.gap < 0 and task.options.method == AUTO and not by_flow:
        incumbent.gap = PARAMETERS.default_gap if task.options.time_limit == INFINITY else 0
    cdef Opening opening
    opening.graph, opening.task, opening.control, opening.arena = graph, task, control, &arena
    opening.planned = opening.reduced = STOPPED
    opening.covers = not seems_small(graph)
    cdef Control unstopped = new_control(INFINITY)
    pool_run(pool, open_chunk, &opening, 1 if by_flow else 2, control)

    status = opening.planned
    if status == OK:
        # A bound without a certificate must not end a search that was asked for one.
        control.value, control.has_plan = task.value, True
        control.bound = incumbent.bound = task.bound if task.shares == NULL else all_gains(graph)
        post(&incumbent)
        if opening.reduced == NO_MEMORY:
            status = NO_MEMORY
        elif should_stop(control) or not (by_flow or opening.reduced == OK):
            status = STOPPED
        elif by_flow:
            status = match(graph, task, control, &arena)
        else:
            status = close_gap(&opening, &incumbent, pool, workers)
        if status == STOPPED:
            status = OK
            if task.shares != NULL:
                prove_plainly(graph, task)
        if status == OK and not opening.covers:
            status = try_multicover(graph, task, &unstopped)
        task.reason = STALLED if control.stop == RUNNING else control.stop
    pool_stop(pool)
    arena_free(&arena)
    return status
