"""Carries the fractional edges over to a finer precision.

Late in cost scaling they are nearly the optimal basis. Prices that make them tight again leave few
edges in the wrong, where filling or emptying them all would move the same flow once more.
"""

from grooming._core.flow.network cimport margin, stops_in_pass
from grooming._core.support.platform cimport i128
from grooming._core.support.types cimport i32
from grooming._core.support.union_find cimport find_root, unite


cdef bint span_fractions(FlowNetwork* network, i32* degree, Control* control) noexcept nogil:
    """Pick a forest, with at most one node below its limit in each tree.

    `upward` gets the exclusive or of each node's edges, which names the edge of a leaf.
    """
    cdef i32* group = network.window.buckets
    cdef i32 i, e, up, down, idle = -1
    for i in range(network.nodes):
        idle = i if idle < 0 and network.spare[i] else idle
        group[i], degree[i], network.upward[i] = idle if network.spare[i] else i, 0, 0
    for i in range(network.candidate_count):
        e = network.candidates[i].edge
        up, down = network.tail[e], network.head[e]
        if 0 < network.flow[e] < network.size[e] and find_root(group, up) != find_root(group, down):
            unite(group, up, down)
            degree[up], degree[down] = degree[up] + 1, degree[down] + 1
            network.upward[up] ^= e
            network.upward[down] ^= e
        if stops_in_pass(network, control):
            return False
    return True


cdef inline i32 parent_of(const FlowNetwork* network, i32 v) noexcept nogil:
    return network.tail[network.upward[v]] ^ network.head[network.upward[v]] ^ v


cdef bint tighten_forest(FlowNetwork* network, Control* control) noexcept nogil:
    """After a refinement: set `upward`, and price each node by its parent. False if told to stop.

    A root keeps its price. It is the tree's node below its limit, or else one near its middle.
    So does a node that would move further than a round can undo.
    """
    cdef i32* degree = network.window.distance
    cdef i32* leaves = network.window.settled
    cdef i128 change
    cdef i32 v, parent, done = 0, found = 0
    if not span_fractions(network, degree, control):
        return False
    for v in range(network.nodes):
        if degree[v] == 1 and not network.spare[v]:
            leaves[found] = v
            found += 1
    while done < found:
        v = leaves[done]
        done += 1
        if degree[v]:
            degree[v], parent = -1, parent_of(network, v)
            degree[parent] -= 1
            network.upward[parent] ^= network.upward[v]
            if degree[parent] == 1 and not network.spare[parent]:
                leaves[found] = parent
                found += 1
        if stops_in_pass(network, control):
            return False
    for v in range(network.nodes):
        network.upward[v] = network.upward[v] if degree[v] < 0 else -1
    while found:
        found -= 1
        v = leaves[found]
        if degree[v] < 0:
            change = margin(network, network.upward[v])
            if -min(network.price[v], <i128>network.reach) <= change <= network.reach:
                network.price[v] += change
        if stops_in_pass(network, control):
            return False
    return True
