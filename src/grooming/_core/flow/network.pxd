from grooming._core.flow.push_relabel cimport Window, stops_after
from grooming._core.model.graph cimport Graph
from grooming._core.support.arena cimport Arena
from grooming._core.support.control cimport Control
from grooming._core.support.platform cimport i128
from grooming._core.support.types cimport Status, i32, i64


cdef struct WindowEdge:  # an edge in the window
    i32 edge
    i32 arc  # its arc at the sender; before the arcs are laid out, its margin


# Maximise the sum of weight x flow, with 0 <= flow <= size on each edge and a limit at each node.
# The edges are the demands that fit alone, and the nodes are the fibres that have one.
cdef struct FlowNetwork:
    i32 edges
    i32 senders
    i32 nodes
    i32* demand
    i32* fibre
    i32* tail
    i32* head
    i64* size  # the caller fills this, with values above 0,
    i128* weight  # this, with values from 0 to 2 ** 124,
    i64* spare  # and this, with each node's limit. It is then kept at the limit less the load.
    i64* flow
    i128* price  # in units of 2 ** shift
    int shift  # -1 before the first refinement
    i32 reach
    i32* upward  # for each node, an edge that may stay fractional in the next refinement, or -1
    WindowEdge* candidates
    i32 candidate_count
    Window window


cdef inline bint stops_in_pass(FlowNetwork* network, Control* control) noexcept nogil:
    """Count one step of a pass over the edges or the nodes, and return whether to stop."""
    return stops_after(&network.window, 1, control)


cdef inline i128 margin(const FlowNetwork* network, i32 e) noexcept nogil:
    """What a unit on the edge earns over its ends' prices, rounded down, in units of 2 ** shift."""
    return (
        (network.weight[e] >> network.shift)
        - network.price[network.tail[e]]
        - network.price[network.head[e]]
    )


cdef inline i128 potential(const FlowNetwork* network, i32 v) noexcept nogil:
    """The price, signed so that the two prices of an edge enter as a difference."""
    return network.price[v] if v < network.senders else -network.price[v]


cdef Status start_network(
    FlowNetwork* network, const Graph* graph, Arena* arena, Control* control
) noexcept nogil
