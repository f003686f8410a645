"""The one way into the methods, for single solves, batches and compiled clients."""

cimport numpy as cnp

from grooming._core.methods.greedy cimport greedy
from grooming._core.methods.matching cimport matching
from grooming._core.methods.multicover.cover cimport multicover
from grooming._core.methods.polish cimport polish as polish_plan
from grooming._core.methods.rounding.randomised cimport rounding
from grooming._core.model.graph cimport Prices, gain_of
from grooming._core.model.problem cimport Problem
from grooming._core.model.task cimport AUTO, EXACT, GREEDY, MULTICOVER, ROUNDING, Method, new_task
from grooming._core.model.value cimport plan_value
from grooming._core.search.driver cimport search
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.arrays cimport address, new_array
from grooming._core.support.bits cimport gcd
from grooming._core.support.control cimport OPTIMAL, Watch
from grooming._core.support.platform cimport i128
from grooming._core.support.types cimport NO_MEMORY, OK, i32, i64, u8, u64

from functools import partial

from grooming._core.support.control import REASONS

cnp.import_array()

METHODS = ("auto", "exact", "greedy", "multicover", "rounding", "matching")
UNSOUND_MESSAGE = "internal error: a method's plan contradicts its own bound; please report this"


cdef class Settings:
    """Checked options, as Python hands them to a kernel."""

    def __cinit__(
        self, int method, double time_limit, double gap, u64 seed, int threads, bint polish
    ):
        self.options = Options(<Method>method, time_limit, gap, seed, threads, polish)


cdef Status evaluate(const Graph* graph, Task* task) noexcept nogil:
    """Set the task's value from its plan, as `Graph` defines it, and hold the bound to that."""
    cdef Arena arena = new_arena()
    cdef i64* left = <i64*>take(&arena, graph.fibres if graph.prices.wavelength else 0, sizeof(i64))
    if arena.failed:
        return NO_MEMORY
    task.value = plan_value(graph, task.chosen, left)
    arena_free(&arena)
    return OK if task.value <= task.bound else <Status>UNSOUND


cdef i64 certified_bound(const Graph* graph, const Task* task) noexcept nogil:
    """What the task's certificate proves. A cost's is rounded to a value that a plan may have."""
    cdef i128 total = 0
    cdef i32 i
    for i in range(graph.fibres):
        total += task.ceilings[i]
    cdef i64 bound = <i64>(total // task.scale), step = graph.prices.wavelength
    if not task.objective.minimising:
        return bound
    for i in range(graph.demands):
        step = gcd(gain_of(graph, i), step)
    return bound - bound % step if step else bound


cdef Status run_simple(const Graph* graph, Task* task, Control* control) noexcept nogil:
    """Run a method that makes one plan, and polish that plan on request."""
    cdef Method method = task.options.method
    cdef Status status
    if method == GREEDY:
        status = greedy(graph, task.chosen, &task.bound, control)
    elif method == MULTICOVER:
        status = multicover(graph, task.chosen, &task.bound, control)
    elif method == ROUNDING:
        status = rounding(
            graph, task.chosen, &task.bound, task.options.seed, task.options.threads, control
        )
    else:
        status = matching(graph, task.chosen, &task.bound, NULL, task.options.threads, control)
    if status != OK or not task.options.polish:
        return status
    status = evaluate(graph, task)
    control.value, control.bound, control.has_plan = task.value, task.bound, True
    if status == OK and task.value < task.bound:
        status = polish_plan(graph, task.chosen, control)
        task.reason = control.stop
    return status


cdef Status run(const Graph* graph, Task* task, Control* control) noexcept nogil:
    """Run the task's method. Its outputs count only if the status is OK."""
    cdef Status status
    if task.options.method in (AUTO, EXACT):
        status = search(graph, task, control)
    else:
        status = run_simple(graph, task, control)
    if status == OK:
        if task.objective.minimising:  # no plan costs less than nothing
            task.bound = min(task.bound, task.objective.baseline)
        if task.shares != NULL:
            task.bound = min(task.bound, certified_bound(graph, task))
        status = evaluate(graph, task)
    if status == OK and task.value == task.bound:
        task.reason = OPTIMAL
    return status


cdef Status bound_units(const Graph* graph, i64* bound, Control* control) noexcept nogil:
    """A quick bound on the optical units of any choice, whatever the graph's prices."""
    cdef Graph plain = graph[0]
    plain.prices = Prices(0, 0, 1)
    cdef Arena arena = new_arena()
    cdef u8* chosen = <u8*>take(&arena, graph.demands, sizeof(u8))
    cdef Status status = NO_MEMORY if arena.failed else greedy(&plain, chosen, bound, control)
    arena_free(&arena)
    return status


cdef check(Status status, const Graph* graph):
    if status == NO_MEMORY:
        raise MemoryError(f"not enough memory to solve {graph.demands:,} demands")
    if status == <Status>UNSOUND:
        raise RuntimeError(UNSOUND_MESSAGE)


def bound_optical(Problem problem not None):
    """`bound_units`, with the traffic that is optical in every plan."""
    cdef Watch watch = Watch()
    cdef Status status
    cdef i64 bound = 0
    with nogil:
        status = bound_units(&problem.graph, &bound, &watch.control)
    check(status, &problem.graph)
    if watch.error is not None:
        raise watch.error
    return problem.settled + bound


def solve(
    Problem problem not None, Settings settings not None, double spent, initial, report,
    bint certify,
):
    """`(chosen, value, bound, reason, proof, error)`, after `spent` seconds of the time limit.

    `report(chosen, value, bound)` sees a mask that lags behind the value until the end.

    `proof` is `(scale, shares, ceilings, bound)` or None. `error` is what a signal handler or
    `report` raised, or None; `chosen` is None if that came before the first plan.
    """
    cdef const Graph* graph = &problem.graph
    chosen = new_array(graph.demands, cnp.NPY_UINT8)
    cdef Watch watch = Watch(
        settings.options.time_limit - spent, None if report is None else partial(report, chosen)
    )
    cdef Task task = new_task(settings.options, problem.goal, <u8*>cnp.PyArray_DATA(chosen))
    if initial is not None:
        task.initial = <u8*>address(initial, cnp.NPY_UINT8, graph.demands)
    shares = ceilings = None
    if certify:
        shares = new_array(graph.demands, cnp.NPY_INT64)
        ceilings = new_array(graph.fibres, cnp.NPY_INT64)
        task.shares = <i64*>cnp.PyArray_DATA(shares)
        task.ceilings = <i64*>cnp.PyArray_DATA(ceilings)
    cdef Status status
    with nogil:
        status = run(graph, &task, &watch.control)
    check(status, graph)
    if status != OK:
        return None, 0, 0, None, None, watch.error
    proof = (task.scale, shares, ceilings, certified_bound(graph, &task)) if certify else None
    return chosen, task.value, task.bound, REASONS[<int>task.reason], proof, watch.error
