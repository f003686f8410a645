"""Bounds the optimum by Lagrangian decomposition.

Split each demand's gain between its two ends, and let each fibre solve its own knapsack. For any
split, the sum of the optima bounds the best plan. Floats only choose the tail's next share, an
integer; the head gets the rest by subtraction, so the bound holds whatever they do.

The split follows the subgradient with momentum, on three scales. A disputed demand moves worth to
the end that refuses it. A fibre that is in net dispute *lifts* all its shares together. And a
*tilt* moves worth between all uplinks and all downlinks, if there are two sides. Without the last
two, a fibre's unused demands learn of a change in price one by one, and the bound stalls where
fibres hold few lightpaths.
"""

from libc.string cimport memcpy, memset

from grooming._core.knapsack.solve cimport solve_knapsack
from grooming._core.knapsack.workspace cimport FULL_STATE_LIMIT, Workspace
from grooming._core.model.subproblem cimport added_at, coming, greatest_gain
from grooming._core.search.bound.aggregates cimport ADDED, TIERS, refund
from grooming._core.search.bound.tilting cimport new_tilt, turn_tilt
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport for_all_fibres, for_fibres
from grooming._core.support.arena cimport take
from grooming._core.support.platform cimport prefetch
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED

cdef float FASTEST = 2.0 ** 61  # keeps a move, and a tilt, within 64 bits


cdef inline const Box* next_box(const Dual* dual) noexcept nogil:
    return &dual.next.box if dual.boxed else NULL


cdef inline i64 solve_fibre(const Dual* dual, Workspace* space, i32 fibre) noexcept nogil:
    cdef Knapsack knapsack = knapsack_of(dual, dual.next, fibre)
    space.state_limit = dual.state_limit
    return solve_knapsack(space, &knapsack, dual.next.taken + dual.sub.start[fibre])


cdef void open_fibres(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Dual* dual = <Dual*>context
    cdef const Subproblem* sub = dual.sub
    cdef i32 fibre, slot
    cdef i64 worth, share
    for fibre in range(first, last):
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            worth = worth_at(next_box(dual), sub.slot_gain[slot], dual.scale)
            prefetch(&dual.opening[sub.demand[coming(sub, slot)]])
            share = max(<i64>0, min(dual.opening[sub.demand[slot]], worth))
            share = worth - share if sub.is_head[slot] else share
            dual.next.share[slot] = worth if sub.twin[slot] == slot else share
        dual.next.ceiling[fibre] = solve_fibre(dual, space, fibre)
    for slot in range(sub.start[first], sub.start[last]):
        dual.velocity[slot] = 0
        dual.usage[slot] = dual.next.taken[slot] - <float>0.5


cdef void find_disputes(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Dual* dual = <Dual*>context
    cdef const Subproblem* sub = dual.sub
    cdef const u8* taken = dual.last.taken
    cdef const i32* twin = sub.twin
    cdef const i64* gain = sub.slot_gain
    cdef signed char* pulls = dual.pull
    cdef float* usage = dual.usage
    cdef float memory = <float>PARAMETERS.usage_memory
    cdef i32 fibre, slot, pull, push, count, final = sub.slots - 1
    cdef i64 disputed
    for fibre in range(first, last):
        push = count = disputed = 0
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            prefetch(&taken[twin[min(slot + 48, final)]])
            pull = <i32>taken[twin[slot]] - <i32>taken[slot]
            pulls[slot] = <signed char>pull
            push += pull
            count += pull & 1
            disputed += gain[slot] & -<i64>(pull & 1)
        dual.push[fibre] = <float>push
        dual.disputes[fibre] = Dispute(count, disputed)
    for slot in range(sub.start[first], sub.start[last]):
        usage[slot] = memory * usage[slot] + (1 - memory) * (taken[slot] - <float>0.5)


cdef inline i64 move_shares(const Dual* dual, i32 fibre) noexcept nogil:
    """Move every share at a fibre as if it were a tail's. Returns 0 unless one changed."""
    cdef const Subproblem* sub = dual.sub
    cdef const i64* before = dual.last.share
    cdef const i64* gain = sub.slot_gain
    cdef const i32* far = sub.far
    cdef const signed char* pulls = dual.pull
    cdef const float* pushes = dual.push
    cdef i64* after = dual.next.share
    cdef float* velocity = dual.velocity
    cdef float speed, push = pushes[fibre]
    cdef float step = dual.step, lift = dual.lift, momentum = dual.momentum
    cdef i32 slot, loose = sub.fibres
    cdef i64 worth, move, share, changed = 0, tilt = <i64>dual.tilt, scale = dual.scale
    cdef const Box* box = next_box(dual)
    for slot in range(sub.start[fibre], sub.start[fibre + 1]):
        worth = worth_at(box, gain[slot], scale)
        speed = momentum * velocity[slot] + (
            step * pulls[slot] * <float>worth + lift * (push - pushes[far[slot]])
        )
        move = <i64>max(-FASTEST, min(speed, FASTEST))
        velocity[slot] = <float>move
        if box != NULL:  # the ends share a change in the worth
            move += (worth - worth_at(&dual.last.box, gain[slot], scale)) // 2
        share = max(<i64>0, min(before[slot] + move + tilt, worth))
        share = worth if far[slot] == loose else share
        changed |= share ^ before[slot]
        after[slot] = share
    return changed


cdef inline i64 complement_shares(const Dual* dual, i32 fibre) noexcept nogil:
    """Give each head at a fibre what its tail has left. Returns 0 unless a share there changed."""
    cdef const Subproblem* sub = dual.sub
    cdef const i64* before = dual.last.share
    cdef const i64* gain = sub.slot_gain
    cdef const i32* twin = sub.twin
    cdef const u8* is_head = sub.is_head
    cdef i64* after = dual.next.share
    cdef i32 slot, final = sub.slots - 1
    cdef i64 changed = 0, scale = dual.scale
    cdef const Box* box = next_box(dual)
    for slot in range(sub.start[fibre], sub.start[fibre + 1]):
        prefetch(&after[twin[min(slot + 48, final)]])
        if is_head[slot]:
            after[slot] = worth_at(box, gain[slot], scale) - (
                after[twin[slot]] & -<i64>(twin[slot] != slot)
            )
        changed |= after[slot] ^ before[slot]
    return changed


cdef inline void answer(const Dual* dual, Workspace* space, i32 fibre, i64 changed) noexcept nogil:
    cdef i32 base = dual.sub.start[fibre], count = dual.sub.start[fibre + 1] - base
    space.work += count
    if changed or dual.boxed:
        dual.next.ceiling[fibre] = solve_fibre(dual, space, fibre)
    else:
        dual.next.ceiling[fibre] = dual.last.ceiling[fibre]
        memcpy(dual.next.taken + base, dual.last.taken + base, count)


cdef void move_tails(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    """A sender has only tails, so it can answer at once."""
    cdef const Dual* dual = <Dual*>context
    cdef i32 fibre
    cdef i64 changed
    for fibre in range(first, last):
        changed = move_shares(dual, fibre)
        if dual.sub.bipartite:
            answer(dual, space, fibre, changed)


cdef void move_heads(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef i32 fibre
    for fibre in range(first, last):
        answer(<Dual*>context, space, fibre, complement_shares(<Dual*>context, fibre))


cdef void accept(Dual* dual) noexcept nogil:
    cdef i32 fibre
    cdef int i
    cdef i64 total = refund(&dual.next.box)
    for fibre in range(dual.sub.fibres):
        total += dual.next.ceiling[fibre]
    dual.next.total = total
    dual.last = dual.next
    if dual.best == NULL or total < dual.best.total:
        dual.best = dual.last
    for i in range(3):
        if &dual.points[i] != dual.last and &dual.points[i] != dual.best:
            dual.next = &dual.points[i]


cdef Status start(
    Dual* dual, const Subproblem* sub, i64 scale, const i64* split, i64 state_limit,
    Workers* workers, Arena* arena,
) noexcept nogil:
    cdef int i
    dual.sub, dual.scale, dual.opening, dual.state_limit = sub, scale, split, state_limit
    for i in range(3):
        dual.points[i].share = <i64*>take(arena, sub.slots, sizeof(i64))
        dual.points[i].taken = <u8*>take(arena, sub.slots, sizeof(u8))
        dual.points[i].ceiling = <i64*>take(arena, sub.fibres, sizeof(i64))
    dual.pull = <signed char*>take(arena, sub.slots, sizeof(signed char))
    dual.velocity = <float*>take(arena, sub.slots, sizeof(float))
    dual.usage = <float*>take(arena, sub.slots, sizeof(float))
    dual.push = <float*>take(arena, sub.fibres + 1, sizeof(float))
    dual.disputes = <Dispute*>take(arena, sub.fibres, sizeof(Dispute))
    if arena.failed:
        return NO_MEMORY
    dual.push[sub.fibres] = 0
    dual.last = dual.best = NULL
    dual.next = &dual.points[0]
    # In a box, a steady pull is the multipliers' to answer.
    dual.tilt, dual.tilting, dual.agreed = 0, new_tilt(not dual.boxed), False
    if not for_all_fibres(workers, sub, open_fibres, dual):
        return STOPPED
    accept(dual)
    return OK


cdef Status open_dual(
    Dual* dual, const Subproblem* sub, i64 scale, const i64* split, i64 state_limit,
    Workers* workers, Arena* arena,
) noexcept nogil:
    """Evaluate `split`, the tail's share of each demand's gain x scale.

    All the gains and tolls, times `scale`, are at most 4e18. A loose end gets no share.
    """
    memset(&dual.points[0].box, 0, sizeof(Box))
    dual.boxed = False
    return start(dual, sub, scale, split, state_limit, workers, arena)


cdef Status open_boxed_dual(
    Dual* dual, const Subproblem* sub, i64 scale, const i64* split, const Box* box,
    Workers* workers, Arena* arena,
) noexcept nogil:
    """As `open_dual`, to bound only the plans in a box. See `move_multipliers` for its limits."""
    cdef int j
    dual.points[0].box, dual.boxed = box[0], True
    for j in range(AGGREGATES):
        dual.drift[j], dual.mean[j] = 0, -1
    return start(dual, sub, scale, split, FULL_STATE_LIMIT, workers, arena)


cdef double find_excess(Dual* dual, double* excess) noexcept nogil:
    """How far each aggregate of the fibres' answers is past the end of its range that binds.

    Returns the sum of the squares.
    """
    cdef const Subproblem* sub = dual.sub
    cdef const Box* box = &dual.last.box
    cdef const u8* taken = dual.last.taken
    cdef double low, high, weight, norm = 0, clip = PARAMETERS.widest_excess
    cdef i32 fibre, slot
    cdef i64 left
    cdef int j
    memset(excess, 0, AGGREGATES * sizeof(double))
    for fibre in range(sub.fibres):
        left = sub.slack[fibre]
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            left -= sub.slot_waste[slot] & -<i64>taken[slot]
            for j in range(TIERS if taken[slot] else 0):
                if sub.slot_gain[slot] >= box.least_gain[j]:
                    excess[j] += 1 if sub.twin[slot] == slot else 0.5
        if sub.toll:
            excess[side_of(sub, fibre)] += added_at(sub, fibre, left)
    for j in range(AGGREGATES):
        weight = 1 if dual.mean[j] < 0 else PARAMETERS.mean_weight
        dual.mean[j] += weight * (excess[j] - dual.mean[j])
        low = box.high[j] if box.multiplier[j] > 0 else box.low[j]
        high = box.low[j] if box.multiplier[j] < 0 else box.high[j]
        excess[j] = max(-clip, min(excess[j] - max(low, min(excess[j], high)), clip))
        norm += excess[j] * excess[j]
    return norm


cdef void move_multipliers(Dual* dual, const double* excess, double step) noexcept nogil:
    """Each stays within twice the greatest gain and the toll, and leaves a toll above 0."""
    cdef const Subproblem* sub = dual.sub
    cdef Box* box = &dual.next.box
    cdef i64 moved, most = 2 * (greatest_gain(sub) + sub.toll) * dual.scale
    cdef int j
    for j in range(AGGREGATES if sub.toll else ADDED):
        dual.drift[j] = dual.momentum * dual.drift[j] + step * excess[j]
        moved = box.multiplier[j] + <i64>max(-<double>most, min(dual.drift[j], <double>most))
        if box.low[j] < box.high[j] and box.multiplier[j] and (moved ^ box.multiplier[j]) < 0:
            moved, dual.drift[j] = 0, 0  # the other end of the range is far away
        box.multiplier[j] = max(-most if j < ADDED else 1 - sub.toll * dual.scale, min(moved, most))


cdef bint advance(
    Dual* dual, Workers* workers, double longest, double momentum, i64 target
) noexcept nogil:
    """Take a step towards a total of `target`, of at most `longest` times a demand's worth.

    False if told to stop, or if the fibres agree on a plan.
    """
    cdef const Subproblem* sub = dual.sub
    cdef i32 fibre
    cdef double step, typical, count = 0, gain = 0, pull = 0, norm = 0
    cdef double excess[AGGREGATES]
    if not for_all_fibres(workers, sub, find_disputes, dual):
        return False
    for fibre in range(sub.senders):
        count += dual.disputes[fibre].count
        gain += dual.disputes[fibre].gain
        pull += dual.push[fibre]
    if dual.boxed:
        norm = find_excess(dual, excess)
    dual.agreed = count + norm == 0
    if dual.agreed:
        return False
    typical = (gain / count if count else greatest_gain(sub)) * <double>dual.scale
    # Without two sides, both ends of each dispute were counted.
    count = (count if sub.bipartite else count / 2) + norm
    step = PARAMETERS.box_polyak if dual.boxed else PARAMETERS.polyak
    step = min(longest, step * <double>(dual.last.total - target) / (typical * count))
    step = max(step, 4 / typical) * (1 - momentum)
    dual.step, dual.momentum = <float>step, <float>momentum
    dual.lift = <float>(PARAMETERS.lift * step * typical)
    dual.tilt = <float>turn_tilt(
        &dual.tilting, pull, count, longest * (1 - momentum) * typical, typical
    )
    dual.tilt = max(-FASTEST, min(dual.tilt, FASTEST))
    dual.next.box = dual.last.box
    if dual.boxed:
        move_multipliers(dual, excess, step * typical)
    fibre = sub.senders * sub.bipartite
    if not (
        for_fibres(workers, sub.start, 0, sub.senders, move_tails, dual)
        and for_fibres(workers, sub.start, fibre, sub.fibres, move_heads, dual)
    ):
        return False
    accept(dual)
    return True


cdef void read_point(const Dual* dual, const Point* point, i64* split) noexcept nogil:
    """The tail's share of each demand."""
    cdef const Subproblem* sub = dual.sub
    cdef i32 slot
    for slot in range(sub.slots):
        if not sub.is_head[slot]:
            prefetch(&split[sub.demand[coming(sub, slot)]])
            split[sub.demand[slot]] = point.share[slot]
        elif sub.twin[slot] == slot:
            split[sub.demand[slot]] = 0


cdef void read_usage(const Dual* dual, float* usage) noexcept nogil:
    """How often each demand was taken lately, from -1/2 for never to 1/2 for always.

    If no demand is in dispute, the signs give the plan that the fibres agree on.
    """
    cdef const Subproblem* sub = dual.sub
    cdef const u8* taken = dual.last.taken
    cdef i32 slot, twin
    cdef bint agreed = dual.agreed
    for slot in range(sub.slots):
        twin = sub.twin[slot]
        if twin >= slot:
            usage[sub.demand[slot]] = (
                taken[slot] - <float>0.5 if agreed else (dual.usage[slot] + dual.usage[twin]) / 2
            )
