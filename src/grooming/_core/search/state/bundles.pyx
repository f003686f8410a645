"""Lays a subproblem out for sweeps that price all its demands again and again.

Similar fibres are *bundled*, one in each lane of a vector. A sweep takes the bundles in phases,
so that each sees what the earlier ones did. The two sides of a bipartite graph share no demand.
Otherwise neighbours can share a phase, and must then read each other's values from before it.
"""

from libc.string cimport memcpy

from grooming._core.knapsack.marginals cimport marginal_prices
from grooming._core.knapsack.maximal cimport (
    LANE_ITEMS, TOP_OFFER, TOP_TOLL, list_maximal, price_lanes,
)
from grooming._core.knapsack.workspace cimport Knapsack
from grooming._core.model.subproblem cimport coming, greatest_gain
from grooming._core.search.state.workers cimport for_all_fibres, for_fibres, knapsack_at
from grooming._core.support.arena cimport absorb, arena_free, new_arena, take, take_zeros
from grooming._core.support.bits cimport bit_length
from grooming._core.support.platform cimport prefetch
from grooming._core.support.sorting cimport sort_or_stop
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i64, u32, u64

cdef enum:
    BLOCK_BITS = 12  # only fibres whose numbers are near are bundled, so that twins stay near
    SHAPE_BITS = 11
    WIDE_WORK = 12  # for each slot of a fibre that is priced by itself


cdef struct Listing:
    Bundles* bundles
    i32 most_sets
    Workspace* spaces
    Arena* arenas  # for each worker
    u32* scratch  # `most_sets` for each worker


cdef inline i32 degree(const Subproblem* sub, i32 fibre) noexcept nogil:
    return sub.start[fibre + 1] - sub.start[fibre]


cdef inline int phase_of(const Subproblem* sub, i32 fibre) noexcept nogil:
    return fibre >= sub.senders if sub.bipartite else fibre % MOST_PHASES


cdef inline u64 shape_of(const Subproblem* sub, i32 fibre) noexcept nogil:
    """Its number of demands, and about how many of them fit. Fibres alike in both share sets."""
    cdef i32 count = degree(sub, fibre)
    if count > LANE_ITEMS:
        return (LANE_ITEMS + 1) << 6
    cdef double fitting = <double>sub.slack[fibre] / sub.slot_waste[sub.start[fibre] + count // 2]
    return count << 6 | <int>min(4 * fitting, 4.0 * count, 63.0)


cdef bint sort_fibres(
    const Subproblem* sub, u64* keys, i32* order, Workers* workers
) noexcept nogil:
    cdef int bits = bit_length(sub.fibres >> BLOCK_BITS)
    cdef i32 fibre
    for fibre in range(sub.fibres):
        keys[fibre] = <u64>phase_of(sub, fibre) << bits | fibre >> BLOCK_BITS
        keys[fibre], order[fibre] = keys[fibre] << SHAPE_BITS | shape_of(sub, fibre), fibre
    return sort_or_stop(
        keys, order, sub.fibres, 2 + bits + SHAPE_BITS, keys + sub.fibres, order + sub.fibres,
        workers.control,
    )


cdef i64 cut_bundles(Bundles* bundles, const u64* keys, const i32* order) noexcept nogil:
    """Count the bundles, and fill them if there is room for them yet. Returns the cells."""
    cdef const Subproblem* sub = bundles.sub
    cdef i32 first, last = 0, size
    cdef i64 cells = 0
    cdef int phase
    cdef Bundle bundle
    bundles.count = 0
    for phase in range(bundles.phases):
        bundles.phase_start[phase] = bundles.count
        while last < sub.fibres and phase_of(sub, order[last]) == phase:
            first, last = last, last + 1
            while (
                last < min(first + LANES, sub.fibres) and degree(sub, order[last]) <= LANE_ITEMS
                and keys[last] >> SHAPE_BITS == keys[first] >> SHAPE_BITS
            ):
                last += 1
            size = degree(sub, order[last - 1])
            bundle.lanes, bundle.stride = last - first, LANES if size <= LANE_ITEMS else 1
            size = (size * bundle.stride + LANES - 1) // LANES * LANES
            if bundles.bundles != NULL:
                memcpy(bundle.fibre, order + first, bundle.lanes * sizeof(i32))
                bundles.bundles[bundles.count] = bundle
                bundles.start[bundles.count + 1] = bundles.start[bundles.count] + size
            bundles.count += 1
            cells += size
    bundles.phase_start[bundles.phases] = bundles.count
    return cells


cdef void list_bundles(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Listing* listing = <Listing*>context
    cdef const Bundles* bundles = listing.bundles
    cdef const Subproblem* sub = bundles.sub
    cdef Knapsack knapsacks[LANES]
    cdef Bundle* bundle
    cdef i64 worker = (space - listing.spaces) // 2
    cdef u32* scratch = listing.scratch + worker * listing.most_sets
    cdef i32 b, i, fibre
    cdef int lane
    for i in range(bundles.start[first], bundles.start[last]):
        bundles.twin[i] = bundles.cells
    for b in range(first, last):
        bundle = &bundles.bundles[b]
        for lane in range(bundle.lanes):
            fibre = bundle.fibre[lane]
            knapsacks[lane] = knapsack_at(sub, fibre, NULL, sub.toll)
            for i in range(knapsacks[lane].count):
                bundles.cell[sub.start[fibre] + i] = bundles.start[b] + i * bundle.stride + lane
        bundle.maximal.sets = scratch
        if not list_maximal(knapsacks, bundle.lanes, listing.most_sets, &bundle.maximal):
            bundle.maximal.sets = NULL
            continue
        space.work += 32 + bundle.maximal.count
        bundle.maximal.sets = <u32*>take(&listing.arenas[worker], bundle.maximal.count, sizeof(u32))
        if bundle.maximal.sets != NULL:
            memcpy(bundle.maximal.sets, scratch, bundle.maximal.count * sizeof(u32))


cdef void find_twins(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const Bundles* bundles = <Bundles*>context
    cdef const Subproblem* sub = bundles.sub
    cdef i32 slot
    for slot in range(sub.start[first], sub.start[last]):
        prefetch(&bundles.cell[sub.twin[coming(sub, slot)]])
        if sub.twin[slot] != slot:
            bundles.twin[bundles.cell[slot]] = bundles.cell[sub.twin[slot]]


cdef Status fill_bundles(
    Bundles* bundles, i32 most_sets, Workers* workers, Arena* arena, Arena* scratch
) noexcept nogil:
    cdef Listing listing = Listing(
        bundles, most_sets, workers.spaces,
        <Arena*>take_zeros(scratch, workers.count, sizeof(Arena)),
        <u32*>take(scratch, <i64>workers.count * most_sets, sizeof(u32)),
    )
    cdef int worker
    if scratch.failed:
        return NO_MEMORY
    cdef bint going = for_fibres(
        workers, bundles.start, 0, bundles.count, list_bundles, &listing
    ) and for_all_fibres(workers, bundles.sub, find_twins, bundles)
    for worker in range(workers.count):
        absorb(arena, &listing.arenas[worker])
    return NO_MEMORY if arena.failed else OK if going else STOPPED


cdef Status bundle_fibres(
    Bundles* bundles, const Subproblem* sub, i32 most_sets, Workers* workers, Arena* arena
) noexcept nogil:
    """`sub` is linked. A bundle lists its maximal sets, unless they exceed about `most_sets`."""
    cdef Arena scratch = new_arena()
    cdef u64* keys = <u64*>take(&scratch, 2 * <i64>sub.fibres, sizeof(u64))
    cdef i32* order = <i32*>take(&scratch, 2 * <i64>sub.fibres, sizeof(i32))
    cdef i64 cells
    cdef Status status = NO_MEMORY if scratch.failed else STOPPED
    bundles.sub, bundles.bundles = sub, NULL
    bundles.least_offer, bundles.top_offer = 0, TOP_OFFER
    bundles.phases = 2 if sub.bipartite else <int>MOST_PHASES
    bundles.scale = TOP_TOLL / 2 / <double>max(greatest_gain(sub), sub.toll)
    if not scratch.failed and sort_fibres(sub, keys, order, workers):
        cells, status = cut_bundles(bundles, keys, order), NO_MEMORY
        bundles.bundles = <Bundle*>take(arena, bundles.count, sizeof(Bundle))
        bundles.start = <i32*>take_zeros(arena, bundles.count + 1, sizeof(i32))
        bundles.cell = <i32*>take(arena, sub.slots, sizeof(i32))
        bundles.twin = <i32*>take(arena, cells, sizeof(i32))
        if not arena.failed and cells >> 31 == 0:
            bundles.cells = <i32>cut_bundles(bundles, keys, order)
            status = fill_bundles(bundles, most_sets, workers, arena, &scratch)
    arena_free(&scratch)
    return status


cdef inline i64 work_for(const Bundles* bundles, i32 b) noexcept nogil:
    """Of pricing a bundle that has a list."""
    cdef const MaximalSets* maximal = &bundles.bundles[b].maximal
    return 2 * maximal.items + (maximal.count + (4 << maximal.items // 2)) // 5


cdef double sweep_work(const Bundles* bundles) noexcept nogil:
    """About what pricing a cell costs."""
    cdef double total = 0
    cdef i32 b
    for b in range(bundles.count):
        total += work_for(bundles, b) if bundles.bundles[b].maximal.sets != NULL else (
            WIDE_WORK * <double>(bundles.start[b + 1] - bundles.start[b])
        )
    return total / bundles.cells


cdef void price_bundle(
    const Bundles* bundles, i32 b, Workspace* space, const float* offers, float* prices
) noexcept nogil:
    """The marginal price at each of a bundle's cells, for offers from 0 to TOP_OFFER."""
    cdef const Bundle* bundle = &bundles.bundles[b]
    cdef i32 i, toll = <i32>(bundles.sub.toll * bundles.scale)
    cdef i32 size = bundles.start[b + 1] - bundles.start[b]
    cdef Knapsack knapsack
    cdef int lane
    if bundle.maximal.sets != NULL:
        price_lanes(&bundle.maximal, toll, offers, prices)
        space.work += work_for(bundles, b)
        return
    for i in range(size):
        prices[i] = TOP_OFFER
    for lane in range(bundle.lanes):
        knapsack = knapsack_at(bundles.sub, bundle.fibre[lane], space.input, toll)
        for i in range(knapsack.count):
            space.input[i] = <i64>offers[i * bundle.stride + lane]
        marginal_prices(space, &knapsack, space.output)
        for i in range(knapsack.count):
            prices[i * bundle.stride + lane] = min(space.output[i], <i64>16 * TOP_OFFER)
