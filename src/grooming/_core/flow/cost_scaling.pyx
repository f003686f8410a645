"""Solves the flow LP by cost scaling.

Each refinement reads a few more bits of the weights, and ends with a feasible flow and prices
that prove it best to within one unit of those bits on each edge:

- an edge is full if its margin is above 0, and empty if it is below -1;
- prices are at least 0, and a node whose price is above 0 is at its limit.

A round lets each price move by at most `reach`, so only edges whose margin is within twice that
can change. They make the window, which is soon a small part of the network, and whose numbers fit
in 32 bits however long the weights are. If a price needs to go further, a wider round follows.

The steps of a round return False if told to stop, and the network is then of no use.
"""

from libc.string cimport memset

from grooming._core.flow.estimate cimport estimate_flow
from grooming._core.flow.forest cimport tighten_forest
from grooming._core.flow.network cimport WindowEdge, margin, stops_in_pass
from grooming._core.flow.push_relabel cimport (
    BLOCKED, WIDEST_REACH, Arc, FlowNode, drain, stops_after,
)
from grooming._core.support.bits cimport bit_length
from grooming._core.support.platform cimport i128, prefetch
from grooming._core.support.types cimport OK, STOPPED, i32, i64, u64

cdef enum:
    STEP = 4  # bits of the weights that a refinement adds
    FIRST_REACH = 128
    WIDENING = 4  # of the reach, after a round that fell short
    FIRST_WIDENING = 16  # the same in the first refinement: an estimate is far off at a few nodes
    FOREST_EDGES = 3  # for each node; in a fuller window, few fractional edges are there to stay


cdef bint select_edges(FlowNetwork* network, bint reset, Control* control) noexcept nogil:
    """List the window's edges, and count them at each node.

    With `reset`, first fill or empty every edge by the sign of its margin, whatever the limits.
    Only the tight edges of the forest keep their flow, so that no cycle has length 0.
    """
    cdef FlowNode* nodes = network.window.nodes
    cdef const i32* upward = network.upward
    cdef i32 e, count = 0, width = 2 * network.reach + 1
    cdef i64 change
    cdef i128 gain
    memset(nodes, 0, (network.nodes + 1) * sizeof(FlowNode))
    for e in range(network.edges):
        gain = margin(network, e)
        change = (network.size[e] & -<i64>(gain >= 0)) - network.flow[e]
        if reset and change and not (
            -1 <= gain <= 0 and e in (upward[network.tail[e]], upward[network.head[e]])
        ):
            network.flow[e] += change
            network.spare[network.tail[e]] -= change
            network.spare[network.head[e]] -= change
        if -width <= gain < width:
            network.candidates[count] = WindowEdge(e, <i32>gain)
            count += 1
            nodes[network.tail[e]].current += 1
            nodes[network.head[e]].current += 1
        if stops_in_pass(network, control):
            return False
    network.candidate_count = count
    return True


cdef bint lay_arcs(FlowNetwork* network, Control* control) noexcept nogil:
    """A sender's arc takes flow off its edge, and a receiver's arc puts flow on."""
    cdef FlowNode* nodes = network.window.nodes
    cdef Arc* arcs = network.window.arcs
    cdef i32 i, e, up, down, gain, less, more, total = 0
    for i in range(network.nodes + 1):
        nodes[i].first = total
        total += nodes[i].current
        nodes[i].current = nodes[i].first
    for i in range(network.candidate_count):
        if i + 16 < network.candidate_count:
            prefetch(&arcs[nodes[network.head[network.candidates[i + 16].edge]].current])
        e, gain = network.candidates[i].edge, network.candidates[i].arc
        up, down = nodes[network.tail[e]].current, nodes[network.head[e]].current
        nodes[network.tail[e]].current += 1
        nodes[network.head[e]].current += 1
        less = gain + 1 if network.flow[e] else <i32>BLOCKED
        more = -gain if network.flow[e] < network.size[e] else <i32>BLOCKED
        arcs[up] = Arc(network.head[e], less, more, down, network.flow[e])
        arcs[down] = Arc(network.tail[e], more, less, up, network.size[e] - network.flow[e])
        network.candidates[i].arc = up
        if stops_after(&network.window, 2, control):
            return False
    return True


cdef bint turn_arcs(FlowNetwork* network, Control* control) noexcept nogil:
    """Swap the two arcs of each edge, so that what was a deficit can be drained as an excess."""
    cdef Arc* arcs = network.window.arcs
    cdef Arc* arc
    cdef Arc* mate
    cdef i32 i
    for i in range(network.candidate_count):
        arc = &arcs[i]  # the senders' arcs come first
        mate = &arcs[arc.mate]
        prefetch(&arcs[arcs[min(i + 16, network.candidate_count)].mate])
        arc.cost, arc.back, mate.cost, mate.back = arc.back, arc.cost, arc.cost, arc.back
        arc.room, mate.room = mate.room, arc.room
        if stops_after(&network.window, 2, control):
            return False
    return True


cdef bint relieve(FlowNetwork* network, bint senders, Control* control) noexcept nogil:
    """Raise the prices of one side's overloaded nodes, and lower those of the other's idle ones.

    That overloads no node of the other side, and idles none of this one. A node's level is how far
    its price has moved in this direction since the round began.
    """
    cdef FlowNode* nodes = network.window.nodes
    cdef i32 v
    for v in range(network.nodes):
        nodes[v].current, nodes[v].ceiling = nodes[v].first, network.reach
        network.window.level[v] = 0 if senders else -network.window.level[v]
        if (v < network.senders) == senders:
            nodes[v].excess = -network.spare[v]
        else:
            nodes[v].excess = network.spare[v]
            nodes[v].ceiling = <i32>min(network.price[v], <i128>network.reach)
        if stops_in_pass(network, control):
            return False
    if not drain(&network.window, control):
        return False
    for v in range(network.nodes):
        network.spare[v] = -nodes[v].excess if (v < network.senders) == senders else nodes[v].excess
    return True


cdef bint close_window(FlowNetwork* network, bint* settled, Control* control) noexcept nogil:
    """Read back the flows and prices, and find out whether every node is settled."""
    cdef const Arc* arcs = network.window.arcs
    cdef const i32* level = network.window.level
    cdef i32 i, e
    for i in range(network.candidate_count):
        e = network.candidates[i].edge
        network.flow[e] = network.size[e] - arcs[network.candidates[i].arc].room
        if stops_in_pass(network, control):
            return False
    settled[0] = True
    for i in range(network.nodes):
        network.price[i] += -level[i] if i < network.senders else level[i]
        settled[0] &= network.spare[i] == 0 or (network.spare[i] > 0 and network.price[i] == 0)
        if stops_in_pass(network, control):
            return False
    return True


cdef bint settle(FlowNetwork* network, int widening, Control* control) noexcept nogil:
    """Solve the LP to the precision of `shift`, from any flow and prices."""
    cdef bint reset = True, settled = False
    while not settled:
        # Skipping small deficits can raise prices too far, so the last rounds do not.
        network.window.skips_small_deficits = reset or network.reach < WIDEST_REACH
        if not (
            select_edges(network, reset, control)
            and lay_arcs(network, control)
            and relieve(network, True, control)
            and turn_arcs(network, control)
            and relieve(network, False, control)
            and close_window(network, &settled, control)
        ):
            return False
        reset = False
        if not settled:
            network.reach = <i32>min(<i64>widening * network.reach, <i64>WIDEST_REACH)
    # In a window that is nearly a forest, prices drift far and a wider reach brings in little.
    if 2 * <i64>network.candidate_count <= 3 * <i64>network.nodes:
        network.reach = min(2 * network.reach, <i32>WIDEST_REACH)
    return True


cdef bint refine(FlowNetwork* network, Control* control) noexcept nogil:
    """Solve the LP to the next precision; `shift` must not be 0. False if told to stop."""
    cdef int step = min(network.shift, <int>STEP)
    cdef i32 v
    network.shift -= step
    for v in range(network.nodes):
        network.price[v] <<= step
    # A window that still has nearly every edge is far from any basis.
    cdef i64 most = min(FOREST_EDGES * <i64>network.nodes, 7 * <i64>network.edges // 8)
    if network.candidate_count > most:
        memset(network.upward, 0xFF, network.nodes * sizeof(i32))
    elif not tighten_forest(network, control):
        return False
    return settle(network, WIDENING, control)


cdef Status first_refinement(FlowNetwork* network, int threads, Control* control) noexcept nogil:
    """From an estimate if the network repays one, and otherwise from the weights' top bits."""
    cdef i128 bits = 0
    cdef i32 e
    network.reach = FIRST_REACH
    memset(network.upward, 0xFF, network.nodes * sizeof(i32))
    cdef Status status = estimate_flow(network, threads, control)
    if status != OK:
        return status
    if network.shift < 0:
        for e in range(network.edges):
            bits |= network.weight[e]
        network.shift = 64 + bit_length(<u64>(bits >> 64)) if bits >> 64 else bit_length(<u64>bits)
        network.shift = max(0, network.shift - STEP)
    status = OK if settle(network, FIRST_WIDENING, control) else STOPPED
    network.reach = FIRST_REACH
    return status
