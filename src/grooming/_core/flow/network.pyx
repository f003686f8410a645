"""The flow LP behind `matching` and `rounding`."""

from grooming._core.flow.push_relabel cimport start_window
from grooming._core.model.graph cimport fits_alone
from grooming._core.support.arena cimport take, take_zeros
from grooming._core.support.control cimport stops_at
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED


cdef Status start_network(
    FlowNetwork* network, const Graph* graph, Arena* arena, Control* control
) noexcept nogil:
    """Lay out the edges and nodes, with no flow."""
    cdef i32 e, fibre, edges = 0, nodes = 0
    cdef i32* node_of = <i32*>take_zeros(arena, graph.fibres, sizeof(i32))
    network.demand = <i32*>take(arena, graph.demands, sizeof(i32))
    network.fibre = <i32*>take(arena, graph.fibres, sizeof(i32))
    if arena.failed:
        return NO_MEMORY
    for e in range(graph.demands):
        if fits_alone(graph, e):
            network.demand[edges] = e
            edges += 1
            node_of[graph.tail[e]] = node_of[graph.head[e]] = 1
        if stops_at(e, control):
            return STOPPED
    network.senders = 0
    for fibre in range(graph.fibres):
        if node_of[fibre]:
            node_of[fibre], network.fibre[nodes] = nodes, fibre
            nodes += 1
            network.senders += fibre < graph.senders
    network.edges, network.nodes, network.shift = edges, nodes, -1
    network.candidate_count = 0
    network.tail = <i32*>take(arena, edges, sizeof(i32))
    network.head = <i32*>take(arena, edges, sizeof(i32))
    network.size = <i64*>take(arena, edges, sizeof(i64))
    network.weight = <i128*>take(arena, edges, sizeof(i128))
    network.flow = <i64*>take_zeros(arena, edges, sizeof(i64))
    network.spare = <i64*>take(arena, nodes, sizeof(i64))
    network.price = <i128*>take_zeros(arena, nodes, sizeof(i128))
    network.upward = <i32*>take(arena, nodes, sizeof(i32))
    network.candidates = <WindowEdge*>take(arena, edges, sizeof(WindowEdge))
    start_window(&network.window, arena, nodes, edges)
    if arena.failed:
        return NO_MEMORY
    for e in range(edges):
        network.tail[e] = node_of[graph.tail[network.demand[e]]]
        network.head[e] = node_of[graph.head[network.demand[e]]]
        if stops_in_pass(network, control):
            return STOPPED
    return OK
