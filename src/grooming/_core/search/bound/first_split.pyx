"""Splits by linear prices: a first one, by coordinate descent, and one for a core's outsiders.

One price a fibre keeps the split smooth in the demands' sizes. The subgradient method corrects a
smooth error quickly, and an error on each demand only one at a time.
"""

from libc.string cimport memcpy

from grooming._core.knapsack.marginals cimport LinearPrice, linear_price, price_for
from grooming._core.knapsack.workspace cimport Knapsack, Workspace
from grooming._core.model.subproblem cimport coming
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport for_all_fibres, for_fibres, knapsack_at
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.platform cimport prefetch
from grooming._core.support.pool cimport pool_spread
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, i64, u8

cdef enum:
    SAMPLE = 512  # fibres


cdef struct LinearDual:
    Component* part
    LinearPrice* price  # at each fibre and the loose one
    LinearPrice* moved  # the prices that the phase in hand has found
    double stride  # how much of the way to its best price a fibre moves
    i64* split
    const u8* in_core  # the demands whose shares stay, or NULL


cdef inline int count_phases(const Subproblem* sub) noexcept nogil:
    """Fibres move in phases, so that each sees what the earlier ones did."""
    return 2 if sub.bipartite else 4


cdef inline i32 phase_start(const Subproblem* sub, int phase) noexcept nogil:
    if sub.bipartite and phase == 1:
        return sub.senders
    return <i32>(<i64>sub.fibres * phase // count_phases(sub))


cdef void reprice(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const LinearDual* dual = <LinearDual*>context
    cdef const Subproblem* sub = &dual.part.sub
    cdef const LinearPrice* price = dual.price
    cdef double scale = dual.part.scale
    cdef Knapsack knapsack
    cdef LinearPrice best, old
    cdef i32 fibre, slot, base
    for fibre in range(first, last):
        base = sub.start[fibre]
        for slot in range(base, sub.start[fibre + 1]):
            prefetch(&price[sub.far[coming(sub, slot)]])
            space.input[slot - base] = <i64>max(
                0.0,
                sub.slot_gain[slot] * scale - price_for(price[sub.far[slot]], sub.slot_waste[slot]),
            )
        knapsack = knapsack_at(sub, fibre, space.input, sub.toll * dual.part.scale)
        best, old = linear_price(space, &knapsack), price[fibre]
        dual.moved[fibre] = LinearPrice(
            old.rate + dual.stride * (best.rate - old.rate),
            old.fee + dual.stride * (best.fee - old.fee),
        )


cdef void split_by_prices(void* context, i32 first, i32 last) noexcept nogil:
    """Give each end its price for the demand's waste, and half of what is over or short."""
    cdef const LinearPrice* price = (<LinearDual*>context).price
    cdef Component part = (<LinearDual*>context).part[0]
    cdef const Subproblem* sub = &part.sub
    cdef const u8* in_core = (<LinearDual*>context).in_core
    cdef i64* split = (<LinearDual*>context).split
    cdef i32 e
    cdef i64 worth
    cdef double lean
    for e in range(first, last):
        prefetch(&price[sub.tail[min(e + 32, last - 1)]])
        prefetch(&price[sub.head[min(e + 32, last - 1)]])
        if max(sub.tail[e], sub.head[e]) < sub.fibres and not (in_core != NULL and in_core[e]):
            worth = sub.gain[e] * part.scale
            lean = price_for(price[sub.tail[e]], sub.waste[e])
            lean -= price_for(price[sub.head[e]], sub.waste[e])
            split[e] = min(<i64>(min(max(worth + lean, 0.0), 2.0 * worth) / 2), worth)


cdef bint is_short_of_slack(const Subproblem* sub) noexcept nogil:
    """Whether most of a sample of fibres lack the slack for the demands that repay their tolls.

    If not, linear prices would make each fibre a subset sum, and even shares are tighter.
    """
    cdef double rate = 2.0 * <double>sub.toll / <double>sub.capacity
    cdef i32 slot, fibre = 0, votes = 0
    cdef i64 wanted
    while fibre < sub.fibres:
        wanted = 0
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            wanted += sub.slot_waste[slot] * (sub.slot_gain[slot] > rate * sub.slot_waste[slot])
        votes += 1 if wanted > sub.slack[fibre] else -1
        fibre += 1 + sub.fibres // SAMPLE
    return votes > 0


cdef Status split_linearly(Component* part, Workers* workers) noexcept nogil:
    cdef const Subproblem* sub = &part.sub
    cdef Arena arena = new_arena()
    cdef LinearPrice* price = part.prices
    cdef LinearPrice* moved = <LinearPrice*>take(&arena, sub.fibres, sizeof(LinearPrice))
    if arena.failed:
        return NO_MEMORY
    cdef LinearDual dual = LinearDual(part, price, moved, 0, part.split, NULL)
    cdef bint going = True
    cdef int turn, phases = count_phases(sub)
    cdef int sweeps = PARAMETERS.split_sweeps - (sub.demands < PARAMETERS.branching_size)
    cdef i32 first, last
    for first in range(sub.fibres):
        price[first].rate = <double>(sub.toll * part.scale) / <double>sub.capacity
    for turn in range(phases * sweeps):
        dual.stride = PARAMETERS.split_stride if 2 * turn >= phases else PARAMETERS.first_stride
        first, last = phase_start(sub, turn % phases), phase_start(sub, turn % phases + 1)
        going = going and for_fibres(workers, sub.start, first, last, reprice, &dual)
        memcpy(price + first, dual.moved + first, (last - first) * sizeof(LinearPrice) * going)
    going = going and pool_spread(
        workers.pool, split_by_prices, &dual, sub.demands, workers.control
    )
    arena_free(&arena)
    return OK if going else STOPPED


cdef void price_around_core(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    """Outside the core, a demand is worth much if the plan has it, and otherwise nothing."""
    cdef const LinearDual* dual = <LinearDual*>context
    cdef const Component* part = dual.part
    cdef const Subproblem* sub = &part.sub
    cdef Knapsack knapsack
    cdef i32 fibre, slot, base, e
    cdef i64 worth, share, much = 3 if part.scale > 1 else 1  # unscaled totals leave no room
    for fibre in range(first, last):
        base = sub.start[fibre]
        for slot in range(base, sub.start[fibre + 1]):
            prefetch(&part.latest[sub.demand[coming(sub, slot)]])
            e, worth = sub.demand[slot], sub.slot_gain[slot] * part.scale
            share = worth - part.latest[e] if sub.is_head[slot] else part.latest[e]
            space.input[slot - base] = share if dual.in_core[e] else much * worth * part.chosen[e]
        knapsack = knapsack_at(sub, fibre, space.input, sub.toll * part.scale)
        dual.price[fibre] = linear_price(space, &knapsack)


cdef Status extend_split(Component* part, const Subproblem* core, Workers* workers) noexcept nogil:
    """In `part.latest`, split the demands outside a core by the linear prices that it implies."""
    cdef const Subproblem* sub = &part.sub
    if core.demands == sub.demands:
        return OK
    cdef Arena arena = new_arena()
    cdef LinearPrice* price = <LinearPrice*>take(&arena, sub.fibres + 1, sizeof(LinearPrice))
    cdef u8* in_core = <u8*>take_zeros(&arena, sub.demands, sizeof(u8))
    cdef LinearDual dual = LinearDual(part, price, NULL, 0, part.latest, in_core)
    cdef i32 e
    cdef Status status = NO_MEMORY
    if not arena.failed:
        for e in range(core.demands):
            in_core[core.origin[e]] = core.tail[e] < core.fibres and core.head[e] < core.fibres
        status = OK if for_all_fibres(workers, sub, price_around_core, &dual) and pool_spread(
            workers.pool, split_by_prices, &dual, sub.demands, workers.control
        ) else STOPPED
    arena_free(&arena)
    return status
