"""Theorem 2: an exact plan where each fibre's knapsack is just a limit on its lightpaths.

Among the demands that fit alone, that is so if a fibre's k largest wastes fit and its k + 1
smallest do not: always for W <= 2, and when all demands are equal. The best plan is then a
maximum-weight b-matching.
"""

from libc.string cimport memset

from grooming._core.flow.cost_scaling cimport first_refinement, refine
from grooming._core.flow.network cimport (
    FlowNetwork, margin, potential, start_network, stops_in_pass,
)
from grooming._core.methods.greedy cimport greedy
from grooming._core.model.graph cimport fits_alone, chosen_units, waste_of
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.bits cimport bit_length
from grooming._core.support.control cimport should_stop, stops_at
from grooming._core.support.platform cimport i128
from grooming._core.support.sorting cimport sort_pairs
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, u64


cdef i32 limit_of(u64* wastes, i32 count, u64 slack, u64* spare, i32* items) noexcept nogil:
    """How many of these wastes fit: count + 1 if all do, and -1 if it depends on which."""
    cdef u64 total = 0, bits = 0
    cdef i32 i, limit = 0
    for i in range(count):
        total += wastes[i]
        bits |= wastes[i]
    if total <= slack:
        return count + 1
    memset(items, 0, count * sizeof(i32))
    sort_pairs(wastes, items, count, bit_length(bits), spare, items + count)
    total = wastes[0]
    while total <= slack:
        limit += 1
        total += wastes[limit]
    total = 0
    for i in range(count - limit, count):
        total += wastes[i]
    return limit if total <= slack else -1


cdef bint find_limits(
    const Graph* graph, i32* limits, Arena* arena, Control* control
) noexcept nogil:
    """False if some fibre has no limit, if the arena fails, or if told to stop.

    The uplinks go first, since their demands are already together.
    """
    cdef u64* wastes = <u64*>take(arena, graph.demands, sizeof(u64))
    cdef u64* spare = <u64*>take(arena, graph.demands, sizeof(u64))
    cdef i32* items = <i32*>take(arena, 2 * <i64>graph.demands, sizeof(i32))
    cdef i32 fibre, count, first, e = 0
    if arena.failed:
        return False
    for fibre in range(graph.senders):
        count, first = 0, e
        while e < graph.demands and graph.tail[e] == fibre:
            wastes[count] = waste_of(graph, e)
            count += fits_alone(graph, e)
            e += 1
        limits[fibre] = limit_of(wastes, count, graph.slack[fibre], spare, items)
        if limits[fibre] < 0 or ((first ^ e) >> 17 and should_stop(control)):
            return False

    cdef i32* ends = <i32*>take_zeros(arena, graph.fibres + 1, sizeof(i32))
    if arena.failed:
        return False
    for e in range(graph.demands):
        ends[graph.head[e] + 1] += fits_alone(graph, e)
    for fibre in range(graph.senders, graph.fibres):
        ends[fibre + 1] += ends[fibre]
    for e in range(graph.demands):
        if fits_alone(graph, e):
            wastes[ends[graph.head[e]]] = waste_of(graph, e)
            ends[graph.head[e]] += 1
        if stops_at(e, control):
            return False
    first = 0
    for fibre in range(graph.senders, graph.fibres):
        count = ends[fibre] - first
        limits[fibre] = limit_of(wastes + first, count, graph.slack[fibre], spare, items)
        if limits[fibre] < 0 or ((first ^ ends[fibre]) >> 17 and should_stop(control)):
            return False
        first += count
    return True


cdef Status is_matching(const Graph* graph, bint* found, Control* control) noexcept nogil:
    """Set `found` to whether `matching` is exact on this graph."""
    cdef Arena arena = new_arena()
    cdef i32* limits = <i32*>take(&arena, graph.fibres, sizeof(i32))
    found[0] = find_limits(graph, limits, &arena, control)
    cdef Status status = NO_MEMORY if arena.failed else STOPPED if control.stop else OK
    arena_free(&arena)
    return status


cdef i64 find_offset(const FlowNetwork* network, int bits, u8* spoilt) noexcept nogil:
    """What to add to the potentials so that, less `bits` bits, they prove the flow best; or -1.

    Only a full edge with a margin of -1 stands in the way of a proof, and dropping the bits clears
    that unless its sender's potential lands on a multiple of 2 ** bits. A sender spoils one offset
    at most, so one is left once there are more offsets than senders.
    """
    cdef i64 offset, mask = (<i64>1 << bits) - 1
    cdef i32 i, e
    memset(spoilt, 0, mask + 1)
    for i in range(network.candidate_count):
        e = network.candidates[i].edge
        if network.flow[e] and margin(network, e) < 0:
            spoilt[<i64>(-network.price[network.tail[e]] & mask)] = True
    for offset in range(mask + 1):
        if not spoilt[offset]:
            return offset
    return -1


cdef Status match(
    const Graph* graph, const i32* limits, u8* chosen, i64* prices, int threads, Arena* arena,
    Control* control,
) noexcept nogil:
    cdef FlowNetwork network
    cdef Status status = start_network(&network, graph, arena, control)
    if status != OK:
        return status
    cdef int bits = 0, extra = bit_length(network.senders)
    cdef u8* spoilt = <u8*>take(arena, <i64>1 << extra, sizeof(u8))
    if arena.failed:
        return NO_MEMORY
    cdef i32 e, v
    for e in range(network.edges):
        network.size[e] = 1
        network.weight[e] = <i128>graph.units[network.demand[e]] << extra
        if stops_in_pass(&network, control):
            return STOPPED
    for v in range(network.nodes):
        network.spare[v] = limits[network.fibre[v]]
    cdef i64 price, offset = -1
    status = first_refinement(&network, threads, control)
    while status == OK:
        bits = extra - network.shift
        offset = find_offset(&network, bits, spoilt) if bits >= 0 else -1
        if offset >= 0:
            break
        status = OK if refine(&network, control) else STOPPED
    if status != OK:
        return status
    memset(chosen, 0, graph.demands)
    for e in range(network.edges):
        chosen[network.demand[e]] = <u8>network.flow[e]
    if prices != NULL:
        for v in range(network.nodes):
            price = <i64>((potential(&network, v) + offset) >> bits)
            prices[network.fibre[v]] = price if v < network.senders else -price
    return OK


cdef Status matching(
    const Graph* graph, u8* chosen, i64* bound, i64* prices, int threads, Control* control
) noexcept nogil:
    """The best plan, whose value is also the bound. If not `is_matching`, what `greedy` gives.

    `prices`, unless NULL, gets a best dual: y >= 0 for each fibre, 0 if it constrains nothing, such
    that the optimum is the sum of limit x y, plus the sum of max(0, units - y[tail] - y[head]) over
    the demands that fit alone.
    """
    cdef Arena arena = new_arena(), scratch = new_arena()
    cdef i32* limits = <i32*>take(&arena, graph.fibres, sizeof(i32))
    cdef bint found = not arena.failed and find_limits(graph, limits, &scratch, control)
    cdef Status status = NO_MEMORY
    arena_free(&scratch)
    if prices != NULL:
        memset(prices, 0, graph.fibres * sizeof(i64))
    if found:
        status = match(graph, limits, chosen, prices, threads, &arena, control)
        if status == OK:
            bound[0] = chosen_units(graph, chosen)
    elif control.stop:
        status = STOPPED
    elif not (arena.failed or scratch.failed):
        status = greedy(graph, chosen, bound, control)
    arena_free(&arena)
    return status
