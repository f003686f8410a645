"""Finds plans by max-sum belief propagation with reinforcement.

Each fibre values a demand at its worth less the price at its other end, and answers with its own
price. Each phase of a sweep runs on any number of threads with one result. Nothing here bears on a
bound, so floats will do.
"""

from libc.string cimport memcpy

from grooming._core.knapsack.workspace cimport Workspace
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.plans.decoding cimport decode
from grooming._core.search.state.bundles cimport clamp, price_bundle
from grooming._core.search.state.pace cimport next_step
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport for_all_fibres, for_fibres
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.random cimport scramble
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32


cdef struct Messages:
    const Bundles* bundles
    Perturbation perturbation
    float reinforcement
    float* price  # at each cell: what its fibre charges for the demand
    float* posted  # the same, as of the last phase; `price` itself, if bipartite
    float* worth  # at each cell: the demand's perturbed worth
    float* field  # at each cell: its reinforced worth
    float* belief  # for each demand: how much better the best plan seems with it than without


cdef void value_demands(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Messages* messages = <Messages*>context
    cdef const Subproblem* sub = messages.bundles.sub
    cdef Perturbation change = messages.perturbation
    cdef double worth, share, noise, scale = messages.bundles.scale
    cdef i32 slot, e, cell
    for slot in range(sub.start[first], sub.start[last]):
        e, cell = sub.demand[slot], messages.bundles.cell[slot]
        worth = sub.slot_gain[slot]
        noise = change.noise + PARAMETERS.relative_noise * worth
        worth += noise / 2.0 ** 31 * <i32>scramble(change.seed + <u64>e)
        if change.loyalty:
            worth += change.loyalty if change.plan[sub.origin[e]] else -change.loyalty
        else:
            share = <double>change.split[sub.origin[e]] / change.scale
            share = worth - share if sub.is_head[slot] else share
            messages.price[cell] = messages.posted[cell] = <float>(max(share, 0.0) * scale)
        messages.worth[cell] = messages.field[cell] = <float>(worth * scale)


cdef inline void make_offers(
    const Messages* messages, i32 base, i32 size, float* offers
) noexcept nogil:
    cdef const i32* twin = messages.bundles.twin + base
    cdef const float* posted = messages.posted
    cdef const float* worth = messages.worth + base
    cdef const float* price = messages.price + base
    cdef float* fields = messages.field + base
    cdef float field, pull = messages.reinforcement
    cdef float low = messages.bundles.least_offer, high = messages.bundles.top_offer
    cdef i32 i
    for i in range(size):
        offers[i] = posted[twin[i]]
    for i in range(size):
        field = worth[i] + pull * (fields[i] - price[i] - offers[i])
        fields[i] = field = clamp(field, low, high)
        offers[i] = clamp(field - offers[i], low, high)


cdef void answer(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Messages* messages = <Messages*>context
    cdef const i32* start = messages.bundles.start
    cdef const float* asked = space.prices
    cdef float* price
    cdef float kept = <float>PARAMETERS.damping, new = 1 - kept
    cdef i32 b, i
    for b in range(first, last):
        make_offers(messages, start[b], start[b + 1] - start[b], space.offers)
        price_bundle(messages.bundles, b, space, space.offers, space.prices)
        price = messages.price + start[b]
        for i in range(start[b + 1] - start[b]):
            price[i] = kept * price[i] + new * asked[i]


cdef void believe(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Messages* messages = <Messages*>context
    cdef const Subproblem* sub = messages.bundles.sub
    cdef i32 slot, cell
    for slot in range(sub.start[first], sub.start[last]):
        if sub.twin[slot] >= slot:
            cell = messages.bundles.cell[slot]
            messages.belief[sub.demand[slot]] = (
                messages.field[cell] - messages.price[cell]
                - messages.price[messages.bundles.twin[cell]]
            )


cdef bint pass_messages(Messages* messages, Pace pace, Workers* workers) noexcept nogil:
    """From the first prices to beliefs. False if told to stop."""
    cdef const Bundles* bundles = messages.bundles
    cdef double along = next_step(&pace)
    cdef double most = PARAMETERS.reinforcement
    cdef i32 first, last
    cdef int phase
    if bundles.sub.toll:
        most = PARAMETERS.toll_reinforcement
    if not for_all_fibres(workers, bundles.sub, value_demands, messages):
        return False
    while along <= 1:
        messages.reinforcement = <float>(most * along)
        for phase in range(bundles.phases):
            first, last = bundles.phase_start[phase], bundles.phase_start[phase + 1]
            if not for_fibres(workers, bundles.start, first, last, answer, messages):
                return False
            if messages.posted != messages.price:
                first, last = bundles.start[first], bundles.start[last]
                memcpy(
                    messages.posted + first, messages.price + first, (last - first) * sizeof(float)
                )
        along = next_step(&pace)
    return for_all_fibres(workers, bundles.sub, believe, messages)


cdef Status propagate(
    const Bundles* bundles, Perturbation perturbation, Pace pace, Workers* workers, u8* chosen
) noexcept nogil:
    """Pass messages with rising reinforcement, and read a plan from them."""
    cdef Arena arena = new_arena()
    cdef Messages messages
    cdef i64 cells = <i64>bundles.cells + 1
    cdef Status status = NO_MEMORY
    messages.bundles, messages.perturbation = bundles, perturbation
    messages.price = messages.posted = <float*>take_zeros(&arena, cells, sizeof(float))
    if not bundles.sub.bipartite:
        messages.posted = <float*>take_zeros(&arena, cells, sizeof(float))
    messages.worth = <float*>take_zeros(&arena, cells, sizeof(float))
    messages.field = <float*>take_zeros(&arena, cells, sizeof(float))
    messages.belief = <float*>take(&arena, bundles.sub.demands, sizeof(float))
    if not arena.failed:
        status = OK if pass_messages(&messages, pace, workers) else STOPPED
    if status == OK:
        status = decode(bundles.sub, messages.belief, chosen, workers.control)
    arena_free(&arena)
    return status
