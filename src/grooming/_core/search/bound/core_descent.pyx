"""Looks for a good split of the doubtful demands, in floats and vectors. It proves nothing.

The steps are those of `lagrangian`, at a small part of their cost. Both ends of a demand keep its
share, and move it by the difference of the *signals* that they posted at the last step.
"""

from libc.math cimport pow

from grooming._core.knapsack.maximal cimport LANES
from grooming._core.knapsack.workspace cimport Workspace
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.bound.tilting cimport Tilt, new_tilt, turn_tilt
from grooming._core.search.state.bundles cimport clamp, price_bundle
from grooming._core.search.state.pace cimport momentum_for, next_step
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport for_all_fibres, for_fibres
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take_zeros
from grooming._core.support.random cimport next_random, scramble
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, i64, u64


cdef struct CoreDual:
    Component* part
    const Bundles* bundles
    u64 seed
    float* middle  # at each cell: half the worth, or all of it if the other end is loose
    float* reach  # how far the share may lean from there
    float* lean
    float* velocity
    i32* heard  # the last step's signals: how much the end wants to give up, and 1 if it takes it
    i32* posted  # this step's
    i32* pulls  # for each bundle: how many more of its demands the other ends take than it does
    i32* disputes  # for each bundle: how many demands one end takes and the other does not
    float step  # these are for the move in hand
    float momentum
    float lift
    float evening
    float margin
    float tilt


cdef void read_shares(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const CoreDual* dual = <CoreDual*>context
    cdef const Subproblem* sub = dual.bundles.sub
    cdef double half, lean, scale = dual.bundles.scale, finer = scale / dual.part.scale
    cdef i32 slot, cell, e
    for slot in range(sub.start[first], sub.start[last]):
        cell, e, half = dual.bundles.cell[slot], sub.demand[slot], sub.slot_gain[slot] * scale / 2
        if sub.twin[slot] == slot:
            dual.middle[cell] = <float>(2 * half)
            continue
        lean = dual.part.latest[sub.origin[e]] * finer - half
        lean += <i32>scramble(dual.seed + e) >> 24  # against ties
        dual.middle[cell] = dual.reach[cell] = <float>half
        dual.lean[cell] = <float>(-lean if sub.is_head[slot] else lean)


cdef void write_shares(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const CoreDual* dual = <CoreDual*>context
    cdef const Subproblem* sub = dual.bundles.sub
    cdef double share, finer = dual.part.scale / dual.bundles.scale
    cdef i32 slot, cell
    for slot in range(sub.start[first], sub.start[last]):
        if not sub.is_head[slot] and sub.twin[slot] != slot:
            cell = dual.bundles.cell[slot]
            share = max(0.0, (<double>dual.middle[cell] + dual.lean[cell]) * finer)
            dual.part.latest[sub.origin[sub.demand[slot]]] = min(
                <i64>share, sub.slot_gain[slot] * dual.part.scale
            )


cdef inline void move(const CoreDual* dual, i32 b, i32* pulls, float* offers) noexcept nogil:
    cdef const Bundles* bundles = dual.bundles
    cdef i32 i, change, base = bundles.start[b], size = bundles.start[b + 1] - base
    cdef const i32* twin = bundles.twin + base
    cdef const i32* heard = dual.heard
    cdef const i32* own = dual.heard + base
    cdef const float* reach = dual.reach + base
    cdef const float* middle = dual.middle + base
    cdef float* velocity = dual.velocity + base
    cdef float* lean = dual.lean + base
    cdef float speed, step = 2 * dual.step, momentum = dual.momentum, top = bundles.top_offer
    cdef float tilt = dual.tilt if b < bundles.phase_start[1] else -dual.tilt
    for i in range(size):
        pulls[i] = heard[twin[i]]
    for i in range(size):
        change = pulls[i] - own[i]
        pulls[i] = ((pulls[i] & 1) - (own[i] & 1)) & -<i32>(reach[i] > 0)
        speed = momentum * velocity[i] + step * reach[i] * pulls[i] + change
        velocity[i] = <float><i32>clamp(speed, -top, top)  # whole, so never a slow subnormal
    for i in range(size):
        lean[i] = clamp(lean[i] + velocity[i] + tilt, -reach[i], reach[i])
        offers[i] = middle[i] + lean[i]


cdef inline void lift_fibres(
    const CoreDual* dual, i32 b, const i32* pulls, float* lifts
) noexcept nogil:
    """Give each cell of a bundle its fibre's lift, and count the bundle's pulls and disputes."""
    cdef i32 push[LANES]
    cdef i32 i, row, total = 0, disputes = 0
    cdef i32 size = dual.bundles.start[b + 1] - dual.bundles.start[b]
    cdef float lift = dual.lift
    for i in range(LANES):
        push[i] = 0
    for row in range(size // LANES):
        for i in range(LANES):
            push[i] += pulls[row * LANES + i]
    for i in range(size):
        total += pulls[i]
        disputes += pulls[i] & 1
    dual.pulls[b], dual.disputes[b] = total, disputes
    for i in range(LANES if dual.bundles.bundles[b].stride == 1 else 0):
        push[i] = total
    for row in range(size // LANES):
        for i in range(LANES):
            lifts[row * LANES + i] = lift * push[i]


cdef void take_step(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    """Besides the subgradient's move, worth goes towards the end whose margin is the lower."""
    cdef const CoreDual* dual = <CoreDual*>context
    cdef const Bundles* bundles = dual.bundles
    cdef const float* offers = space.offers
    cdef const float* prices = space.prices
    cdef const float* lifts = space.lifts
    cdef i32* posted
    cdef float margin, urge, evening = dual.evening, widest = dual.margin
    cdef float top = bundles.top_offer
    cdef i32 b, i
    for b in range(first, last):
        move(dual, b, space.pulls, space.offers)
        price_bundle(bundles, b, space, space.offers, space.prices)
        lift_fibres(dual, b, space.pulls, space.lifts)
        posted = dual.posted + bundles.start[b]
        for i in range(bundles.start[b + 1] - bundles.start[b]):
            margin = offers[i] - prices[i]
            urge = evening * clamp(margin, -widest, widest) - lifts[i]
            posted[i] = 2 * <i32>clamp(urge, -top, top) + (margin > 0)


cdef bint run_steps(
    CoreDual* dual, double first, double last, Pace pace, Workers* workers
) noexcept nogil:
    cdef const Bundles* bundles = dual.bundles
    cdef const Subproblem* sub = bundles.sub
    cdef double typical = sub.gain[sub.demands // 2] * bundles.scale
    cdef double step, along = next_step(&pace), momentum = momentum_for(&pace)
    cdef Tilt tilt = new_tilt(True)
    cdef i64 pull, disputes
    cdef i32 b
    dual.momentum, dual.tilt = <float>momentum, 0
    while along <= 1:
        step = first * pow(last / first, along)
        dual.step = <float>(step * (1 - momentum))
        dual.lift = <float>(PARAMETERS.core_lift * dual.step * typical / 2)
        dual.evening = <float>(PARAMETERS.evening * (1 - momentum) / 2)
        dual.margin = <float>(PARAMETERS.evened_margin * step * typical)
        if not for_fibres(workers, bundles.start, 0, bundles.count, take_step, dual):
            return False
        dual.heard, dual.posted = dual.posted, dual.heard
        pull = disputes = 0
        for b in range(bundles.phase_start[1] if sub.bipartite else bundles.count):
            pull += dual.pulls[b] * sub.bipartite
            disputes += dual.disputes[b]
        if disputes == 0 and pace.step > 1:  # the pulls are those of the last step's answers
            break
        dual.tilt = <float>turn_tilt(&tilt, pull, disputes, dual.step * typical, typical)
        along = next_step(&pace)
    return True


cdef Status descend_core(
    Component* part, const Bundles* bundles, double first, double last, Pace pace, Workers* workers
) noexcept nogil:
    """Move the bundled demands' shares in `part.latest`, by steps from `first` down to `last`."""
    cdef Arena arena = new_arena()
    cdef CoreDual dual
    cdef i64 cells = <i64>bundles.cells + 1
    cdef Status status = NO_MEMORY
    dual.part, dual.bundles, dual.seed = part, bundles, next_random(&part.random)
    dual.middle = <float*>take_zeros(&arena, cells, sizeof(float))
    dual.reach = <float*>take_zeros(&arena, cells, sizeof(float))
    dual.lean = <float*>take_zeros(&arena, cells, sizeof(float))
    dual.velocity = <float*>take_zeros(&arena, cells, sizeof(float))
    dual.heard = <i32*>take_zeros(&arena, cells, sizeof(i32))
    dual.posted = <i32*>take_zeros(&arena, cells, sizeof(i32))
    dual.pulls = <i32*>take_zeros(&arena, bundles.count, sizeof(i32))
    dual.disputes = <i32*>take_zeros(&arena, bundles.count, sizeof(i32))
    if not arena.failed:
        status = OK if (
            for_all_fibres(workers, bundles.sub, read_shares, &dual)
            and run_steps(&dual, first, last, pace, workers)
            and for_all_fibres(workers, bundles.sub, write_shares, &dual)
        ) else STOPPED
    arena_free(&arena)
    return status
