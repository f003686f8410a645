# cython: language_level=3, cdivision=True, binding=False, auto_pickle=False
# distutils: libraries = m
"""Calls single steps of the kernels, with Python lists in and out. `conftest.py` compiles it.

Knapsacks and graphs come as the tuples of `kernel_oracles`. Structs start zeroed and are filled by
name, so that a new field breaks nothing here.
"""

from libc.math cimport INFINITY

from grooming._core.entry.dispatch cimport run
from grooming._core.knapsack.marginals cimport marginal_prices, reversal_losses
from grooming._core.knapsack.maximal cimport LANES, MaximalSets, list_maximal, price_lanes
from grooming._core.knapsack.relaxation cimport list_items, relax, relax_count
from grooming._core.knapsack.solve cimport solve_knapsack
from grooming._core.knapsack.subsets cimport MISFIT, best_subset, best_within, flip_each
from grooming._core.knapsack.workspace cimport (
    FULL_STATE_LIMIT, Knapsack, Workspace, deepen, new_workspaces,
)
from grooming._core.methods.polish cimport polish_subproblem
from grooming._core.model.building cimport extract, link, new_numbers, sort_graph
from grooming._core.model.graph cimport Graph
from grooming._core.model.presolve cimport presolve
from grooming._core.model.problem cimport Problem as Reduction
from grooming._core.model.subproblem cimport AMPLE, Subproblem, net_gain, value_of
from grooming._core.model.task cimport EXACT, Task
from grooming._core.model.value cimport plan_value
from grooming._core.search.bound.boxes cimport branch_on_aggregates
from grooming._core.search.bound.branching cimport branch_and_bound
from grooming._core.search.bound.core_descent cimport descend_core
from grooming._core.search.bound.descent cimport Descent, descend
from grooming._core.search.bound.first_split cimport is_short_of_slack, split_linearly
from grooming._core.search.bound.lagrangian cimport Dual, Point, advance, open_dual, read_split
from grooming._core.search.bound.patterns cimport split_by_sizes
from grooming._core.search.bound.regions cimport branch_by_regions
from grooming._core.search.bound.trees cimport is_tree, solve_tree
from grooming._core.search.decomposition cimport Decomposition, divide, gather_proof, reduce_graph
from grooming._core.search.plans.chains cimport follow_chains
from grooming._core.search.plans.decoding cimport decode
from grooming._core.search.plans.fractions cimport round_fractions
from grooming._core.search.plans.recombining cimport recombine
from grooming._core.search.schedule cimport improve
from grooming._core.search.state.bundles cimport Bundles, bundle_fibres
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.pace cimport new_pace
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.arena cimport Arena, arena_free, take_zeros
from grooming._core.support.control cimport Control, new_control
from grooming._core.support.pool cimport pool_start, pool_stop
from grooming._core.support.types cimport OK, Status, i32, i64, u8, u32

from kernel_oracles import Problem


cdef extern from "<fenv.h>":
    """
    static void flush_to_zero(int on) {
    #if defined(__x86_64__) /* results, and operands too */
        __builtin_ia32_ldmxcsr((__builtin_ia32_stmxcsr() & ~0x8040u) | (on ? 0x8040u : 0));
    #elif defined(__aarch64__)
        unsigned long state;
        __asm__ volatile("mrs %0, fpcr" : "=r"(state));
        __asm__ volatile("msr fpcr, %0" : : "r"((state & ~(1ul << 24)) | (on ? 1ul << 24 : 0)));
    #endif
    }
    """
    int FE_TONEAREST, FE_DOWNWARD, FE_UPWARD, FE_TOWARDZERO
    int fesetround(int mode)
    void flush_to_zero(bint on)


def set_floats(rounding, flush):
    """For this thread, and those that it starts."""
    modes = {"nearest": FE_TONEAREST, "down": FE_DOWNWARD, "up": FE_UPWARD, "zero": FE_TOWARDZERO}
    fesetround(modes[rounding])
    flush_to_zero(flush)


def swap_parameters(changes):
    """Change some of the search's settings, and return what they were."""
    cdef dict before = PARAMETERS
    (&PARAMETERS)[0] = {**before, **changes}
    return {name: before[name] for name in changes}


def double_gains(Reduction problem):
    """Done while it is being solved, this leaves a plan that is worth more than its bound."""
    problem.graph.prices.switching *= 2


cdef succeed(Status status):
    if status != OK:
        raise AssertionError(f"the kernel ended with the status {<int>status}")


cdef list longs(const i64* items, i64 count):
    return [items[i] for i in range(count)]


cdef list ints(const i32* items, i64 count):
    return [items[i] for i in range(count)]


cdef list flags(const u8* items, i64 count):
    return [items[i] for i in range(count)]


cdef class Memory:
    """Each array has its exact size, so that AddressSanitizer sees an overrun."""

    cdef Arena arena

    def __dealloc__(self):
        arena_free(&self.arena)

    cdef void* zeros(self, i64 count, size_t size) except NULL:
        cdef void* block = take_zeros(&self.arena, count, size)
        if block == NULL:
            raise MemoryError
        return block

    cdef i64* longs(self, values) except NULL:
        cdef i64* items = <i64*>self.zeros(len(values), sizeof(i64))
        for i in range(len(values)):
            items[i] = values[i]
        return items

    cdef i32* ints(self, values) except NULL:
        cdef i32* items = <i32*>self.zeros(len(values), sizeof(i32))
        for i in range(len(values)):
            items[i] = values[i]
        return items

    cdef u8* flags(self, values) except NULL:
        cdef u8* items = <u8*>self.zeros(len(values), sizeof(u8))
        for i in range(len(values)):
            items[i] = values[i]
        return items


cdef class Fibre(Memory):
    """One knapsack. Outputs start as rubbish, as they do in the search."""

    cdef Knapsack knapsack
    cdef Workspace* space
    cdef i32 count
    cdef u8* taken
    cdef i64* output

    def __init__(self, knapsack, state_limit=FULL_STATE_LIMIT):
        self.count = self.knapsack.count = len(knapsack.waste)
        self.knapsack.waste = self.longs(knapsack.waste)
        self.knapsack.worth = self.longs(knapsack.worth)
        self.knapsack.room, self.knapsack.toll = knapsack.room, knapsack.toll
        self.knapsack.capacity = knapsack.capacity
        self.taken, self.output = self.flags([1] * self.count), self.longs([-7] * self.count)
        self.space = new_workspaces(1, self.count, &self.arena)
        self.space.state_limit = state_limit

    def solve(self):
        ceiling = solve_knapsack(self.space, &self.knapsack, self.taken)
        return ceiling, flags(self.taken, self.count)

    def solve_deeply(self, states):
        cdef Control control = new_control(INFINITY)
        deepen(self.space, states, &control, &self.arena)
        return self.solve()

    def reversal_losses(self):
        ceiling = reversal_losses(self.space, &self.knapsack, self.taken, self.output)
        return ceiling, flags(self.taken, self.count), longs(self.output, self.count)

    def marginal_prices(self):
        marginal_prices(self.space, &self.knapsack, self.output)
        return longs(self.output, self.count)

    def best_subset(self):
        cdef u32 mask
        best = best_subset(&self.knapsack, &mask)
        return best, mask

    def flip_each(self):
        """A reversal that does not fit has None."""
        cdef u32 mask
        best = flip_each(&self.knapsack, &mask, self.output)
        return best, mask, [None if v == MISFIT else v for v in longs(self.output, self.count)]

    def best_within(self, rooms):
        cdef i64* values = self.longs(rooms)
        best_within(&self.knapsack, len(rooms), values)
        return longs(values, len(rooms))

    def relax(self, counting):
        """`(bound, listed items, base, reduced costs, base's room, base's worth)`.

        None if every item fits for free, or if `counting` does not apply.
        """
        cdef Workspace* space = self.space
        if list_items(space, &self.knapsack):
            return None
        relax(space, &self.knapsack)
        if counting and not relax_count(space, self.knapsack.room):
            return None
        return (
            space.relaxed, ints(space.item, space.count), flags(space.base, space.count),
            longs(space.cost, space.count), space.base_room, space.base_worth,
        )


def price_together(knapsacks, most=1 << 17):
    """Each knapsack's prices, or None if they have too many maximal sets. They share a toll."""
    cdef Memory memory = Memory()
    cdef Knapsack lanes[LANES]
    cdef MaximalSets maximal
    fibres = [Fibre(knapsack) for knapsack in knapsacks]
    for lane in range(len(fibres)):
        lanes[lane] = (<Fibre>fibres[lane]).knapsack
    maximal.sets = <u32*>memory.zeros(most, sizeof(u32))
    if not list_maximal(lanes, len(fibres), most, &maximal):
        return None
    cdef float* offers = <float*>memory.zeros(maximal.items * LANES, sizeof(float))
    cdef float* prices = <float*>memory.zeros(maximal.items * LANES, sizeof(float))
    for lane in range(len(fibres)):
        for i in range(lanes[lane].count):
            offers[i * LANES + lane] = lanes[lane].worth[i]
    price_lanes(&maximal, lanes[0].toll, offers, prices)
    return [
        [prices[i * LANES + lane] for i in range(lanes[lane].count)] for lane in range(len(fibres))
    ]


cdef class Network(Memory):
    """One graph."""

    cdef Graph graph
    cdef Control control
    cdef Decomposition parts

    def __init__(self, graph):
        self.control = new_control(INFINITY)
        self.graph.demands, self.graph.fibres = len(graph.units), len(graph.slack)
        self.graph.senders, self.graph.duplex = graph.senders, graph.duplex
        self.graph.tail, self.graph.head = self.ints(graph.tail), self.ints(graph.head)
        self.graph.units, self.graph.slack = self.longs(graph.units), self.longs(graph.slack)
        self.graph.capacity, self.graph.prices.wavelength = graph.capacity, graph.toll
        self.graph.prices.hub_port, self.graph.prices.switching = graph.hub_port, graph.switching

    def value(self, chosen):
        return plan_value(&self.graph, self.flags(chosen), self.longs([0] * self.graph.fibres))

    def sorted(self):
        """The whole graph as a piece, not linked."""
        cdef Piece piece = Piece(self, <size_t>self.zeros(1, sizeof(Component)))
        succeed(sort_graph(&self.graph, True, &self.arena, piece.sub, &self.control))
        return piece

    def decompose(self):
        """The value of what presolve settles, and a piece for each component of the rest."""
        succeed(reduce_graph(&self.graph, True, &self.arena, &self.parts, &self.control))
        succeed(divide(&self.parts, 0, &self.arena, NULL, &self.control))
        pieces = [Piece(self, <size_t>&self.parts.parts[i]) for i in range(self.parts.count)]
        return self.parts.settled, pieces

    def certificate(self):
        """After `decompose`: `(scale, shares, ceilings)`."""
        cdef Task* task = <Task*>self.zeros(1, sizeof(Task))
        task.shares = self.longs([-7] * self.graph.demands)
        task.ceilings = self.longs([-7] * self.graph.fibres)
        gather_proof(&self.parts, task)
        return (
            task.scale, longs(task.shares, self.graph.demands),
            longs(task.ceilings, self.graph.fibres),
        )

    def solve(self):
        """`(plan, value, bound)` by `exact`."""
        cdef Control control = new_control(INFINITY)
        cdef Task* task = <Task*>self.zeros(1, sizeof(Task))
        task.options.method, task.options.threads = EXACT, 1
        task.options.time_limit, task.options.gap = INFINITY, -1
        task.chosen, task.scale = self.flags([0] * self.graph.demands), 1
        succeed(run(&self.graph, task, &control))
        return flags(task.chosen, self.graph.demands), task.value, task.bound


cdef tuple read_point(const Subproblem* sub, const Point* point):
    return (
        longs(point.share, sub.slots), flags(point.taken, sub.slots),
        longs(point.ceiling, sub.fibres), point.total,
    )


cdef class Piece(Memory):
    """A subproblem. Only one from `Network.decompose` has the rest of a component."""

    cdef object owner
    cdef Component* part
    cdef Subproblem* sub
    cdef Control control
    cdef Workers workers

    def __init__(self, owner, size_t address):
        self.owner, self.part, self.control = owner, <Component*>address, new_control(INFINITY)
        self.sub = &self.part.sub

    cdef Workers* staff(self, int threads):
        if self.workers.count != threads:
            self.workers.spaces = new_workspaces(threads, self.sub.widest, &self.arena)
        self.workers.count, self.workers.control = threads, &self.control
        return &self.workers

    def problem(self):
        cdef const Subproblem* sub = self.sub
        assert sub.slack[sub.fibres] == AMPLE
        return Problem(
            ints(sub.tail, sub.demands), ints(sub.head, sub.demands), longs(sub.gain, sub.demands),
            longs(sub.waste, sub.demands), longs(sub.slack, sub.fibres), sub.capacity, sub.toll,
        )

    def origins(self):
        """Of the demands, and of the fibres."""
        cdef const Subproblem* sub = self.sub
        homes = list(range(sub.fibres)) if sub.home == NULL else ints(sub.home, sub.fibres)
        return ints(sub.origin, sub.demands), homes

    def slots(self):
        """`(start, demand, twin, far, is_head, gain, waste)`."""
        cdef const Subproblem* sub = self.sub
        return (
            ints(sub.start, sub.fibres + 1), ints(sub.demand, sub.slots), ints(sub.twin, sub.slots),
            ints(sub.far, sub.slots), flags(sub.is_head, sub.slots),
            longs(sub.slot_gain, sub.slots), longs(sub.slot_waste, sub.slots),
        )

    def link(self):
        succeed(link(self.sub, &self.arena, NULL, &self.control))
        return self

    cdef i64* slacks(self, slack) except NULL:
        """None stands for AMPLE."""
        return self.longs([AMPLE if left is None else left for left in [*slack, None]])

    def extract(self, members, slack):
        cdef Piece piece = Piece(self, <size_t>self.zeros(1, sizeof(Component)))
        succeed(extract(
            self.sub, self.ints(members), len(members), self.slacks(slack),
            new_numbers(self.sub, &self.arena), &self.arena, piece.sub, NULL, &self.control,
        ))
        return piece

    def presolve(self):
        """`(open demands, slack or None, chosen, split)`."""
        cdef const Subproblem* sub = self.sub
        cdef i32 count = sub.demands
        cdef i32* members = self.ints(range(count))
        cdef i64* slack = self.slacks(longs(sub.slack, sub.fibres))
        cdef u8* chosen = self.flags([1] * count)
        cdef i64* split = self.longs([-7] * count)
        succeed(presolve(sub, members, &count, slack, chosen, split, &self.control))
        return (
            ints(members, count), [None if s == AMPLE else s for s in longs(slack, sub.fibres)],
            flags(chosen, sub.demands), longs(split, sub.demands),
        )

    def value(self, chosen):
        return value_of(self.sub, self.flags(chosen), self.longs([0] * (self.sub.fibres + 1)))

    def net_gain(self, slack, e, times):
        return net_gain(self.sub, self.slacks(slack), e, times)

    def polish(self, plan, rounds):
        cdef u8* chosen = self.flags(plan)
        succeed(polish_subproblem(self.sub, chosen, rounds, &self.control))
        return flags(chosen, self.sub.demands)

    def follow_chains(self, plan):
        cdef u8* chosen = self.flags(plan)
        succeed(follow_chains(self.sub, chosen, 1LL << 60, self.staff(1)))
        return flags(chosen, self.sub.demands)

    def recombine(self, old, new):
        cdef u8* chosen = self.flags(new)
        succeed(recombine(self.sub, self.flags(old), chosen))
        return flags(chosen, self.sub.demands)

    def decode(self, beliefs):
        cdef float* belief = <float*>self.zeros(len(beliefs), sizeof(float))
        cdef u8* chosen = self.flags([1] * len(beliefs))
        for e in range(len(beliefs)):
            belief[e] = beliefs[e]
        succeed(decode(self.sub, belief, chosen, &self.control))
        return flags(chosen, self.sub.demands)

    def descend(self, split, moves, state_limit=FULL_STATE_LIMIT, threads=1):
        """Open the dual at `split`, and make each move: `(longest, momentum, target)`.

        Returns each point, the best point, and its split. A point is `(shares, taken, ceilings,
        total)`.
        """
        cdef Dual* dual = <Dual*>self.zeros(1, sizeof(Dual))
        cdef i64* shares = self.longs(split)
        cdef Workers* workers = self.staff(threads)
        workers.pool = pool_start(threads)
        try:
            succeed(open_dual(
                dual, self.sub, self.part.scale, shares, state_limit, workers, &self.arena
            ))
            points = [read_point(self.sub, dual.last)]
            for longest, momentum, target in moves:
                if not advance(dual, workers, longest, momentum, target):
                    break
                points.append(read_point(self.sub, dual.last))
        finally:
            pool_stop(workers.pool)
            workers.pool = NULL
        read_split(dual, shares)
        return points, read_point(self.sub, dual.best), longs(shares, self.sub.demands)

    def state(self):
        """`(plan, value, bound)`."""
        return flags(self.part.chosen, self.sub.demands), self.part.value, self.part.bound

    def steps(self):
        """`(scale, grain)`."""
        return self.part.scale, self.part.grain

    def split(self):
        return longs(self.part.split, self.sub.demands)

    def restart(self, plan, value, bound):
        for e in range(self.sub.demands):
            self.part.chosen[e] = plan[e]
        self.part.value, self.part.bound, self.part.boxes = value, bound, NULL
        arena_free(&self.part.kept)

    def split_linearly(self):
        succeed(split_linearly(self.part, self.staff(1)))

    def is_short_of_slack(self):
        return is_short_of_slack(self.sub)

    def is_tree(self):
        return is_tree(self.sub)

    def solve_tree(self, states):
        succeed(solve_tree(self.part, self.staff(1), states))

    def descend_core(self, steps, most_sets):
        """The split after these steps on all the demands."""
        cdef Subproblem sub = self.sub[0]
        cdef Bundles bundles
        sub.origin, self.part.latest = self.ints(range(sub.demands)), self.longs(self.split())
        succeed(bundle_fibres(&bundles, &sub, most_sets, self.staff(1), &self.arena))
        succeed(descend_core(
            self.part, &bundles, 0.1, 0.001, new_pace(&self.control, steps, 1), self.staff(1)
        ))
        return longs(self.part.latest, sub.demands)

    def split_by_sizes(self, budget):
        """The split. The plan that the program suggests is offered too."""
        cdef i64* split = self.longs([-7] * self.sub.demands)
        cdef float* taken = <float*>self.zeros(self.sub.demands, sizeof(float))
        succeed(split_by_sizes(self.part, self.staff(1), budget, split, taken))
        succeed(round_fractions(self.part, taken, self.staff(1)))
        return longs(split, self.sub.demands)

    def branch(self, budget):
        succeed(branch_and_bound(self.part, self.staff(1), budget))

    def branch_on_aggregates(self, budget):
        succeed(branch_on_aggregates(self.part, self.staff(1), budget))

    def find_ceilings(self, steps):
        self.part.total = -1
        succeed(descend(self.part, self.staff(1), Descent(
            steps=steps, first=0.1, last=0.005, state_limit=FULL_STATE_LIMIT, budget=1LL << 62,
            start=self.part.split, enough=0,
        )))

    def branch_by_regions(self, with_neighbours, budget):
        succeed(branch_by_regions(self.part, self.staff(1), with_neighbours, budget))

    def improve(self):
        succeed(improve(self.part, self.staff(1)))
