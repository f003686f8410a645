"""Narrows a component to the demands that its split leaves in doubt.

The Lagrangian bound is nearly tight, so a best plan departs from the fibres' own optima only where
that costs little. Searching those demands alone is several times quicker.
"""

from libc.math cimport INFINITY, fabsf, pow
from libc.string cimport memcpy

from grooming._core.knapsack.marginals cimport LinearPrice, linear_price, marginal_prices, price_for
from grooming._core.knapsack.maximal cimport LANE_ITEMS
from grooming._core.knapsack.workspace cimport Knapsack, Workspace
from grooming._core.model.building cimport (
    PADDING, extract, link, new_numbers, own_end, pool_for_sides,
)
from grooming._core.model.subproblem cimport coming, ends_at
from grooming._core.search.state.bundles cimport bundle_fibres
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport for_all_fibres, knapsack_at
from grooming._core.support.arena cimport arena_free, new_arena, take, take_zeros
from grooming._core.support.platform cimport prefetch
from grooming._core.support.pool cimport pool_sides
from grooming._core.support.random cimport next_random, scramble
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, i64, u64

cdef enum:
    WIDEST = 128
    SAMPLE = 256  # fibres
    COUNTED = 48  # the most slots at a fibre for which `nth_least` compares all pairs


cdef struct Ranking:
    const Component* part
    int width
    int most  # doubtful demands at a fibre, with those that its neighbours want
    const LinearPrice* prices  # those behind the split, or NULL
    u64 seed
    float jitter  # the most that chance adds to a doubt, over 2 ** 16
    float* margin  # at each slot: its share less its price
    float* doubt  # at each slot
    float* limit  # at each fibre and the loose one: the greatest doubt that it wants searched
    u8* settled  # for each demand, as its tail sees it; and then as its head does
    i64* slack  # at each fibre: what the plan's other demands leave


cdef void find_margins(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Ranking* ranking = <Ranking*>context
    cdef const Component* part = ranking.part
    cdef const Subproblem* sub = &part.sub
    cdef Knapsack knapsack
    cdef i32 fibre, i, base, count
    cdef i64 share
    cdef LinearPrice price
    for fibre in range(first, last):
        base = sub.start[fibre]
        count = sub.start[fibre + 1] - base
        for i in range(count):
            prefetch(&part.split[sub.demand[coming(sub, base + i)]])
            share = part.split[sub.demand[base + i]]
            space.input[i] = (
                sub.slot_gain[base + i] * part.scale - share if sub.is_head[base + i] else share
            )
        knapsack = knapsack_at(sub, fibre, space.input, sub.toll * part.scale)
        if ranking.prices != NULL or count > PARAMETERS.wide_fibre:
            price = ranking.prices[fibre] if ranking.prices else linear_price(space, &knapsack)
            for i in range(count):
                space.output[i] = <i64>min(price_for(price, knapsack.waste[i]), 4e18)
        else:
            marginal_prices(space, &knapsack, space.output)
        for i in range(count):
            ranking.margin[base + i] = <float>(space.input[i] - space.output[i])


cdef float nth_least(float* sizes, i32 count, int rank) noexcept nogil:
    """The size of that rank, or no less than the greatest if there are fewer. It pads them."""
    cdef float least[WIDEST]
    cdef float size, found = 0
    cdef i32 i, j, below
    if count <= COUNTED:  # more steps than the other way, but in vectors and without a branch
        for i in range(count, count + 3):
            sizes[i] = INFINITY
        for i in range(count):
            size, below = sizes[i], 0
            for j in range((count + 3) & ~3):
                below += sizes[j] < size
            found = max(found, size * (below < rank))
        return found
    for j in range(rank):
        least[j] = INFINITY
    for i in range(count):
        size = sizes[i]
        if size < least[rank - 1]:
            for j in range(rank):
                least[j], size = min(least[j], size), max(least[j], size)
    return least[rank - 1]


cdef void find_doubts(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    """A doubt is how far a demand's margins are from overturning the plan."""
    cdef Ranking ranking = (<Ranking*>context)[0]
    cdef Subproblem sub = ranking.part.sub
    cdef const u8* chosen = ranking.part.chosen
    cdef float doubt
    cdef float* sizes = space.prices
    cdef i32 fibre, slot, e, base
    for fibre in range(first, last):
        base = sub.start[fibre]
        for slot in range(base, sub.start[fibre + 1]):
            prefetch(&ranking.margin[sub.twin[coming(&sub, slot)]])
            prefetch(&chosen[sub.demand[coming(&sub, slot)]])
            e = sub.demand[slot]
            doubt = ranking.margin[slot] + ranking.margin[sub.twin[slot]] * (sub.twin[slot] != slot)
            doubt *= 2 * <i32>chosen[e] - 1
            doubt += ranking.jitter * <i32>(scramble(ranking.seed + e) >> 48)
            ranking.doubt[slot], sizes[slot - base] = doubt, fabsf(doubt)
        ranking.limit[fibre] = nth_least(sizes, sub.start[fibre + 1] - base, ranking.width)


cdef void mark_settled(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    """A fibre's sets double with each demand, so it refuses the least doubtful past its most."""
    cdef Ranking ranking = (<Ranking*>context)[0]
    cdef Subproblem sub = ranking.part.sub
    cdef float* sizes = space.prices
    cdef float* limits = space.offers
    cdef float most
    cdef i32 fibre, slot, base, count
    for fibre in range(first, last):
        base, count = sub.start[fibre], 0
        for slot in range(base, sub.start[fibre + 1]):
            limits[slot - base] = max(ranking.limit[fibre], ranking.limit[sub.far[slot]])
            sizes[count] = fabsf(ranking.doubt[slot])
            count += sizes[count] <= limits[slot - base]
        most = nth_least(sizes, count, ranking.most) if count > ranking.most else INFINITY
        for slot in range(base, sub.start[fibre + 1]):
            ranking.settled[<i64>sub.is_head[slot] * sub.demands + sub.demand[slot]] = (
                ranking.doubt[slot] > min(limits[slot - base], most)
            )


cdef void spend_settled(void* context, int side, i32 first, i32 last) noexcept nogil:
    cdef const Ranking* ranking = <Ranking*>context
    cdef Subproblem sub = ranking.part.sub
    cdef const u8* chosen = ranking.part.chosen
    cdef const i32* ends = ends_at(&sub, side)
    cdef const u8* by_head = ranking.settled + sub.demands
    cdef i64* slack = ranking.slack
    cdef i32 e
    for e in range(first, last):
        slack[own_end(ends[e], sub.fibres, side)] -= (
            sub.waste[e] & -<i64>(chosen[e] & (ranking.settled[e] | by_head[e]))
        )


cdef Status pick_doubtful(
    Component* part, double width, double jitter, Workers* workers, Arena* arena, Subproblem* sub
) noexcept nogil:
    cdef const Subproblem* whole = &part.sub
    cdef Arena scratch = new_arena()
    cdef i64* slack = <i64*>take_zeros(&scratch, whole.fibres + PADDING, sizeof(i64))
    cdef Ranking ranking
    ranking.part, ranking.seed, ranking.slack = part, next_random(&part.random), slack
    ranking.width = <int>max(1.0, min(width + 0.5, <double>WIDEST))
    cdef double growth = PARAMETERS.toll_crowding if whole.toll else PARAMETERS.crowding_growth
    cdef double crowding = PARAMETERS.crowding * pow(growth, min(part.level, PARAMETERS.top_level))
    ranking.most = <int>min(crowding * width + 0.5, <double>WIDEST)
    ranking.prices = NULL if part.round or whole.toll else part.prices
    ranking.jitter = <float>(jitter * part.scale / 2.0 ** 16)
    ranking.margin = <float*>take(&scratch, whole.slots, sizeof(float))
    ranking.doubt = <float*>take(&scratch, whole.slots, sizeof(float))
    ranking.limit = <float*>take_zeros(&scratch, whole.fibres + 1, sizeof(float))
    ranking.settled = <u8*>take_zeros(&scratch, 2 * <i64>whole.demands, sizeof(u8))
    cdef i32* members = <i32*>take(&scratch, whole.demands, sizeof(i32))
    cdef i32* number = new_numbers(whole, &scratch)
    cdef i32 e, count = 0
    cdef Status status = NO_MEMORY if scratch.failed else STOPPED
    if not scratch.failed:
        memcpy(slack, whole.slack, (whole.fibres + 1) * sizeof(i64))
    if (
        not scratch.failed and for_all_fibres(workers, whole, find_margins, &ranking)
        and for_all_fibres(workers, whole, find_doubts, &ranking)
        and for_all_fibres(workers, whole, mark_settled, &ranking)
        and pool_sides(
            pool_for_sides(whole, workers.pool), spend_settled, &ranking, whole.demands,
            workers.control,
        )
    ):
        for e in range(whole.demands):
            members[count] = e
            count += 1 - (ranking.settled[e] | ranking.settled[<i64>whole.demands + e])
        status = extract(
            whole, members, count, slack, number, arena, sub, workers.pool, workers.control
        )
    arena_free(&scratch)
    return link(sub, arena, workers.pool, workers.control) if status == OK else status


cdef double binomial(int n, int k) noexcept nogil:
    cdef double ways = 1
    cdef int i
    for i in range(k):
        ways = ways * (n - i) / (i + 1)
    return ways


cdef double count_sets(const Subproblem* sub, i32 fibre) noexcept nogil:
    """About how many maximal sets a fibre has; or for a wide one, how many would cost as much."""
    cdef i32 count = sub.start[fibre + 1] - sub.start[fibre]
    cdef i64 fitting = sub.slack[fibre] // sub.slot_waste[sub.start[fibre] + count // 2]
    if count > LANE_ITEMS:
        return <double>PARAMETERS.most_sets * count / 4
    if sub.toll or 2 * fitting < count:
        fitting = min(fitting + 1, <i64>count // 2)
    return binomial(count, <int>min(fitting, <i64>count))


cdef double mean_sets(const Subproblem* sub) noexcept nogil:
    cdef double total = 0
    cdef i32 fibre = 0, sampled = 0
    while fibre < sub.fibres:
        total += count_sets(sub, fibre)
        fibre += 1 + sub.fibres // SAMPLE
        sampled += 1
    return total / sampled


cdef Status pick_all(const Subproblem* whole, Arena* arena, Subproblem* sub) noexcept nogil:
    cdef i32 e
    sub[0] = whole[0]
    sub.origin, sub.home = <i32*>take(arena, whole.demands, sizeof(i32)), NULL
    for e in range(0 if arena.failed else whole.demands):
        sub.origin[e] = e
    return NO_MEMORY if arena.failed else OK


cdef Status build_neighbourhood(
    Component* part, double width, double jitter, Workers* workers, Arena* arena,
    Neighbourhood* near,
) noexcept nogil:
    """Each fibre's `width` most doubtful demands; or all, if that costs little more."""
    cdef const Subproblem* whole = &part.sub
    cdef int items = <int>min(width, <double>LANE_ITEMS) + 1
    cdef Status status
    near.chosen = <u8*>take(arena, whole.demands, sizeof(u8))
    if arena.failed:
        return NO_MEMORY
    memcpy(near.chosen, part.chosen, whole.demands)
    if mean_sets(whole) <= PARAMETERS.whole_sets * binomial(items, items // 2):
        status = pick_all(whole, arena, &near.sub)
    else:
        status = pick_doubtful(part, width, jitter, workers, arena, &near.sub)
    if status != OK:
        return status
    return bundle_fibres(&near.bundles, &near.sub, PARAMETERS.most_sets, workers, arena)
