"""Theorem 5: round the flow LP at random. The expected plan is at least the LP's value / 2.764."""

from libc.string cimport memset

from grooming._core.flow.cost_scaling cimport first_refinement, refine
from grooming._core.flow.network cimport FlowNetwork, margin, start_network, stops_in_pass
from grooming._core.flow.push_relabel cimport VISIT, stops_after
from grooming._core.methods.rounding.shifting cimport shift_flow
from grooming._core.model.graph cimport waste_of
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.bits cimport bit_length
from grooming._core.support.platform cimport i128
from grooming._core.support.random cimport next_uniform, scramble
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32

cdef enum:
    TOLERANCE = 24  # the flow is within 2 ** -TOLERANCE of the LP's value, as a share of it
    FINEST = 100  # bits after the point that a weight ever needs

cdef enum Marking:  # of a marked edge
    UNDECIDED = 0
    DELETED
    CHOSEN
    PASSED

cdef double DELETION = 0.27639320225002106  # (5 - sqrt 5) / 10


cdef i64 doubt(FlowNetwork* network, Control* control) noexcept nogil:
    """How far the dual's value can be above the flow's, in units of the prices.

    That stays so however the flow on the fractional edges is rearranged. Like
    `dual_value`, it is cut short by a stop, and then means nothing.
    """
    cdef i64 total = 0
    cdef i32 i, e
    for i in range(network.candidate_count):
        e = network.candidates[i].edge
        if network.flow[e] != (network.size[e] if margin(network, e) >= 0 else 0):
            total += network.size[e]
        if stops_in_pass(network, control):
            break
    return total


cdef i128 dual_value(
    const Graph* graph, FlowNetwork* network, int bits, Control* control
) noexcept nogil:
    """Exactly 2 ** bits times the dual's value, which bounds the LP for any prices of 0 or more.

    No term overflows: a priced node is at its limit, and only edges that earn their prices count.
    """
    cdef i128 total = 0
    cdef i32 e, v
    for v in range(network.nodes):
        total += network.price[v] * graph.slack[network.fibre[v]]
    for e in range(network.edges):
        if margin(network, e) >= 0:
            total += (<i128>graph.units[network.demand[e]] << bits) - network.size[e] * (
                network.price[network.tail[e]] + network.price[network.head[e]]
            )
        if stops_in_pass(network, control):
            break
    return total


cdef bint is_precise(
    const Graph* graph, FlowNetwork* network, int bits, i64* bound, Control* control
) noexcept nogil:
    """With `bits` after the point: is the LP value's floor certain, or the doubt tolerable?"""
    cdef i128 unsure = doubt(network, control)
    if bits < 0 or unsure >> bits:
        return False
    cdef i128 dual = dual_value(graph, network, bits, control)
    bound[0] = <i64>(dual >> bits)
    return (
        network.shift == 0
        or (unsure << TOLERANCE) >> bits == 0
        or (unsure << TOLERANCE <= dual and (dual - unsure) >> bits == bound[0])
    )


cdef Status solve_lp(
    const Graph* graph, FlowNetwork* network, i64* bound, int threads, Control* control
) noexcept nogil:
    cdef i64 total = 0
    cdef i32 e, v
    for e in range(network.edges):
        total += graph.units[network.demand[e]]
    cdef int point = min(<int>FINEST, 124 - bit_length(total))
    for e in range(network.edges):
        network.size[e] = waste_of(graph, network.demand[e])
        network.weight[e] = (<i128>graph.units[network.demand[e]] << point) // network.size[e]
        if stops_after(&network.window, VISIT, control):
            return STOPPED
    for v in range(network.nodes):
        network.spare[v] = graph.slack[network.fibre[v]]
    cdef Status status = first_refinement(network, threads, control)
    while status == OK and not is_precise(graph, network, point - network.shift, bound, control):
        status = OK if not control.stop and refine(network, control) else STOPPED
    return STOPPED if control.stop else status


cdef inline i32 parent_of(const FlowNetwork* network, const i32* marked, i32 e) noexcept nogil:
    """The other marked edge that an end of the marked edge `e` noted, or -1."""
    cdef i32 other = marked[network.tail[e]] ^ marked[network.head[e]] ^ e
    return -1 if other == e else other


cdef inline Marking draw_state(Marking parent, u64* random) noexcept nogil:
    """Whatever the parent's state, an edge is deleted or chosen as often as one with no parent."""
    cdef double draw = next_uniform(random)
    if parent == DELETED:
        return CHOSEN if draw < 0.5 else PASSED
    if parent == UNDECIDED:
        return DELETED if draw < DELETION else CHOSEN if draw < (1 + DELETION) / 2 else PASSED
    if draw < DELETION / (1 - DELETION):
        return DELETED
    return PASSED if parent == CHOSEN else CHOSEN


cdef Status select(
    FlowNetwork* network, i32* marked, u8* state, i32* trail, u64 seed, u8* chosen, Control* control
) noexcept nogil:
    """`marked` comes with each node's noted edge, and keeps those that are full."""
    cdef u64 random = scramble(seed)
    cdef i32 v, e, up, down, depth
    cdef Marking above
    for v in range(network.nodes):
        if marked[v] >= 0 and network.flow[marked[v]] == 0:
            marked[v] = -1
    for v in range(network.nodes):
        e, depth = marked[v], 0
        while e >= 0 and state[e] == UNDECIDED:
            trail[depth] = e
            depth += 1
            e = parent_of(network, marked, e)
        above = <Marking>state[e] if e >= 0 else UNDECIDED
        while depth:
            depth -= 1
            above = draw_state(above, &random)
            state[trail[depth]] = above
        if stops_in_pass(network, control):
            return STOPPED
    for e in range(network.edges):
        up, down = marked[network.tail[e]], marked[network.head[e]]
        if state[e] != UNDECIDED:
            chosen[network.demand[e]] = state[e] == CHOSEN
        elif network.flow[e]:
            chosen[network.demand[e]] = not (
                (up >= 0 and state[up] == CHOSEN) or (down >= 0 and state[down] == CHOSEN)
            )
        if stops_in_pass(network, control):
            return STOPPED
    return OK


cdef Status round_lp(
    const Graph* graph, u8* chosen, i64* bound, u64 seed, int threads, Arena* arena,
    Control* control,
) noexcept nogil:
    cdef FlowNetwork network
    cdef Status status = start_network(&network, graph, arena, control)
    if status != OK:
        return status
    cdef i32* noted = <i32*>take(arena, network.nodes, sizeof(i32))
    cdef i32* trail = <i32*>take(arena, network.nodes, sizeof(i32))
    cdef u8* state = <u8*>take_zeros(arena, network.edges, sizeof(u8))
    if arena.failed:
        return NO_MEMORY
    memset(chosen, 0, graph.demands)
    bound[0] = 0
    if network.edges == 0:
        return OK
    status = solve_lp(graph, &network, bound, threads, control)
    if status == OK:
        status = shift_flow(&network, noted, control)
    if status == OK:
        status = select(&network, noted, state, trail, seed, chosen, control)
    return status


cdef Status rounding(
    const Graph* graph, u8* chosen, i64* bound, u64 seed, int threads, Control* control
) noexcept nogil:
    """The bound is the floor of the LP's value, over the demands that fit alone."""
    cdef Arena arena = new_arena()
    cdef Status status = round_lp(graph, chosen, bound, seed, threads, &arena, control)
    arena_free(&arena)
    return status
