"""Makes the LP's flow whole, by cancelling cycles and then shifting along leaf-to-leaf paths.

A fractional edge earns just its ends' prices, to the LP's precision. So moving flow around a cycle
changes no profit, and moving it along a path earns the difference of the two ends' potentials.
"""

from libc.string cimport memcpy, memset

from grooming._core.flow.network cimport potential, stops_in_pass
from grooming._core.methods.rounding.link_cut cimport (
    LinkCutForest, SplayNode, cut_spent, flip, make_root, move, new_item, new_node, path_from_root,
)
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.control cimport should_stop
from grooming._core.support.platform cimport i128
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i64


cdef struct Ends:  # the fractional edges at a node
    i32 count
    i32 mix  # their exclusive or, which names the edge of a leaf


# FlowNode v is item v + 1 of the forest, and fractional edge i is item nodes + 1 + i.
cdef struct Shift:
    FlowNetwork* network
    LinkCutForest forest
    i32 count
    i32* edge  # in the network, of each fractional edge
    Ends* ends
    i32* touched  # the ends of the edges that the last move made whole
    i32* stack


cdef inline void count_edge(const Shift* shift, Ends* ends, i32 i, i32 change) noexcept nogil:
    cdef Ends* up = &ends[shift.network.tail[shift.edge[i]]]
    cdef Ends* down = &ends[shift.network.head[shift.edge[i]]]
    up[0] = Ends(up.count + change, up.mix ^ i)
    down[0] = Ends(down.count + change, down.mix ^ i)


cdef inline i32 other_end(const Shift* shift, i32 i, i32 v) noexcept nogil:
    return shift.network.tail[shift.edge[i]] ^ shift.network.head[shift.edge[i]] ^ v


cdef inline void hang(Shift* shift, i32 v, i32 i) noexcept nogil:
    """Link `v`, a root on top of its splay tree, below the other end of edge `i`."""
    cdef i32 e = shift.edge[i], x = shift.network.nodes + 1 + i
    cdef SplayNode* item = &shift.forest.items[x]
    new_item(item, shift.network.flow[e], shift.network.size[e] - shift.network.flow[e])
    if v >= shift.network.senders:
        flip(item)
    item.parent = other_end(shift, i, v) + 1
    shift.forest.items[v + 1].parent = x


cdef i32 move_and_cut(Shift* shift, i32 top, int way, i64 amount) noexcept nogil:
    """Move flow along a path, and cut out the edges made whole. Returns the length of `touched`."""
    cdef FlowNetwork* network = shift.network
    cdef i32 x, e, count = 0
    move(&shift.forest.items[top], -amount if way else amount)
    while True:
        x = cut_spent(&shift.forest, &top, way)
        if x == 0:
            return count
        e = shift.edge[x - network.nodes - 1]
        network.flow[e] = network.size[e] if shift.forest.items[x].sender_left != way else 0
        count_edge(shift, shift.ends, x - network.nodes - 1, -1)
        shift.touched[count], shift.touched[count + 1] = network.tail[e], network.head[e]
        count += 2


cdef bint plant_trees(Shift* shift, Ends* left, Control* control) noexcept nogil:
    """Link, at no cost, the edges that peeling leaves reaches. `left` gets the others."""
    cdef i32 i, v, start
    memcpy(left, shift.ends, shift.network.nodes * sizeof(Ends))
    for start in range(shift.network.nodes):
        v = start
        while left[v].count == 1:
            i = left[v].mix
            hang(shift, v, i)
            count_edge(shift, left, i, -1)
            v = other_end(shift, i, v)
            if stops_in_pass(shift.network, control):
                return False
    return True


cdef bint cancel_cycles(Shift* shift, const Ends* left, Control* control) noexcept nogil:
    """Link the other edges. One that closes a cycle first gives its flow to the way round."""
    cdef FlowNetwork* network = shift.network
    cdef i32 i, e, up, down
    cdef i64 amount
    for i in range(shift.count):
        e = shift.edge[i]
        up, down = network.tail[e], network.head[e]
        if left[up].count and left[down].count:
            make_root(&shift.forest, up + 1)
            if path_from_root(&shift.forest, down + 1) == up + 1:
                amount = min(network.flow[e], shift.forest.items[up + 1].least[0])
                network.flow[e] -= amount
                move_and_cut(shift, up + 1, 0, amount)
                make_root(&shift.forest, up + 1)
            if network.flow[e]:
                hang(shift, up, i)
            else:
                count_edge(shift, shift.ends, i, -1)
        if i & 0x7FF == 0x7FF and should_stop(control):
            return False
    return True


cdef inline i32 note_leaf(Shift* shift, i32* noted, i32 v, i32 height) noexcept nogil:
    """If `v` is a new leaf, note its edge and stack it. Returns the stack's height."""
    if shift.ends[v].count != 1 or noted[v] >= 0:
        return height
    noted[v], shift.stack[height] = shift.edge[shift.ends[v].mix], v
    return height + 1


cdef bint shift_paths(Shift* shift, i32* noted, Control* control) noexcept nogil:
    """Each leaf is on the stack or is its tree's root, and a tree has two, so none is missed."""
    cdef FlowNetwork* network = shift.network
    cdef i32 i, leaf, root, height = 0
    cdef i64 amount, steps = 0
    cdef i128 gain
    cdef int way
    for i in range(network.nodes):
        height = note_leaf(shift, noted, i, height)
    while height:
        leaf = shift.stack[height - 1]
        root = path_from_root(&shift.forest, leaf + 1) - 1 if shift.ends[leaf].count else leaf
        if root == leaf:
            height -= 1
        elif shift.ends[root].count > 1:
            flip(&shift.forest.items[root + 1])  # the leaf is now the root
            height -= 1
        else:
            gain = potential(network, root) - potential(network, leaf)
            way = gain < 0 if gain else root >= network.senders  # a tie fills the root's edge
            amount = shift.forest.items[root + 1].least[way]
            for i in range(move_and_cut(shift, root + 1, way, amount)):
                height = note_leaf(shift, noted, shift.touched[i], height)
        steps += 1
        if steps & 0x7FF == 0 and should_stop(control):
            return False
    return True


cdef bint list_fractional(Shift* shift, Control* control) noexcept nogil:
    """Only an edge of the last window can be fractional."""
    cdef FlowNetwork* network = shift.network
    cdef i32 i, e
    for i in range(network.candidate_count):
        e = network.candidates[i].edge
        if 0 < network.flow[e] < network.size[e]:
            shift.edge[shift.count] = e
            count_edge(shift, shift.ends, shift.count, 1)
            shift.count += 1
        if stops_in_pass(network, control):
            return False
    return True


cdef Status make_whole(
    FlowNetwork* network, i32* noted, Arena* arena, Control* control
) noexcept nogil:
    cdef Shift shift
    cdef i32 i, nodes = network.nodes
    shift.network, shift.count = network, 0
    shift.edge = <i32*>take(arena, network.candidate_count, sizeof(i32))
    shift.ends = <Ends*>take_zeros(arena, nodes, sizeof(Ends))
    if arena.failed:
        return NO_MEMORY
    if not list_fractional(&shift, control):
        return STOPPED
    shift.forest.items = <SplayNode*>take(arena, nodes + 1 + shift.count, sizeof(SplayNode))
    shift.forest.trail = <i32*>take(arena, 2 * nodes, sizeof(i32))
    shift.touched = <i32*>take(arena, 2 * nodes, sizeof(i32))
    shift.stack = <i32*>take(arena, nodes, sizeof(i32))
    cdef Ends* left = <Ends*>take(arena, nodes, sizeof(Ends))
    if arena.failed:
        return NO_MEMORY
    memset(noted, -1, nodes * sizeof(i32))
    for i in range(nodes + 1):
        new_node(&shift.forest.items[i])
        if stops_in_pass(network, control):
            return STOPPED
    if (
        plant_trees(&shift, left, control)
        and cancel_cycles(&shift, left, control)
        and shift_paths(&shift, noted, control)
    ):
        return OK
    return STOPPED


cdef Status shift_flow(FlowNetwork* network, i32* noted, Control* control) noexcept nogil:
    """Leave each edge empty or full. `noted[v]` gets the edge that v had as a leaf, or -1.

    The full edges at v, but for that one, are within its limit.
    """
    cdef Arena arena = new_arena()
    cdef Status status = make_whole(network, noted, &arena, control)
    arena_free(&arena)
    return status
