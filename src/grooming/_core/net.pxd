from grooming._core.arena cimport Arena
from grooming._core.control cimport Control
from grooming._core.team cimport Team
from grooming._core.types cimport Graph, Status, i32, i64, prefetch, u8

cdef extern from *:
    """
    #define GROOMING_AMPLE 4500000000000000000LL
    """
    # The slack of a fibre that constrains nothing: more than any real one has.
    const i64 AMPLE "GROOMING_AMPLE"

cdef enum:
    PADDING = 64  # see `own_end`


# A graph, or a piece of one, in the form that the searches use.
#
# Demands run from the largest to the smallest, here and in every list of them, so a fibre meets
# its demands in order of rising waste. Fibre number `fibres` stands for every end that constrains
# nothing: its slack is AMPLE, and it has no slots.
cdef struct Net:
    i32 demands
    i32 senders
    i32 fibres
    i64 capacity
    i32* tail
    i32* head
    i64* units
    i64* slack
    i32* origin  # each demand's number in the graph or net that this came from
    i32* home  # likewise for each fibre; NULL if they are the same
    # The rest is set by `link`. A slot is one end of a demand; fibre v has the slots from
    # start[v] up to start[v + 1], and the senders' come first.
    i32 slots
    i32 widest  # the most slots at one fibre
    i32* start
    i32* demand
    i32* twin  # the slot at the demand's other end; itself, if that end constrains nothing
    i32* far  # the fibre at the demand's other end
    i64* waste


cdef Status sort_graph(const Graph* graph, Arena* arena, Net* net, Control* control) noexcept nogil
cdef i32* new_numbers(const Net* parent, Arena* arena) noexcept nogil
cdef Status extract(
    const Net* parent, const i32* members, i32 count, const i64* slack, i32* number, Arena* arena,
    Net* net, Team* team, Control* control,
) noexcept nogil
cdef Status link(Net* net, Arena* arena, Team* team, Control* control) noexcept nogil


cdef inline i32* ends_at(const Net* net, int side) noexcept nogil:
    return net.head if side else net.tail


cdef inline i32 own_end(i32 fibre, i32 loose, int side) noexcept nogil:
    """Where a side's thread may write for `fibre`, in an array with PADDING items past `loose`.

    Each side has its own stand-in for the loose fibre, in another cache line.
    """
    return fibre + (PADDING // 3 * (1 + side) & -<i32>(fibre == loose))


cdef inline i32 coming(const Net* net, i32 slot) noexcept nogil:
    """The slot to prefetch for, in a pass that has reached `slot`."""
    return min(slot + 32, net.slots - 1)


cdef inline void prefetch_ends(const Net* net, const void* items, i32 e) noexcept nogil:
    """Prefetch for a pass that has reached demand e, from an array of 8 bytes a fibre."""
    e = min(e + 32, net.demands - 1)
    prefetch(<const i64*>items + net.tail[e])
    prefetch(<const i64*>items + net.head[e])


cdef inline i64 units_of(const Net* net, const u8* chosen) noexcept nogil:
    cdef i64 total = 0
    cdef i32 e
    for e in range(net.demands):
        total += net.units[e] & -<i64>chosen[e]
    return total


cdef inline bint fits(const Net* net, const i64* slack, i32 e) noexcept nogil:
    return min(slack[net.tail[e]], slack[net.head[e]]) >= net.capacity - net.units[e]


cdef inline void spend(const Net* net, i64* slack, i32 e, i64 times) noexcept nogil:
    """Take the waste of demand e from the slack at its ends: 1 time, 0 times, or -1 to undo."""
    cdef i64 waste = (net.capacity - net.units[e]) * times
    slack[net.tail[e]] -= waste
    slack[net.head[e]] -= waste
    slack[net.fibres] = AMPLE


cdef inline u8 offer(const Net* net, i64* slack, i32 e) noexcept nogil:
    """Spend the slack for demand e if it fits, and say whether it did."""
    cdef u8 taken = fits(net, slack, e)
    spend(net, slack, e, taken)
    return taken


cdef inline i32 anchor(const Net* net, i32 e) noexcept nogil:
    """An end of demand e that constrains it."""
    return min(net.tail[e], net.head[e])


cdef inline i32 find_root(i32* parent, i32 node) noexcept nogil:
    """Union-find, with path halving."""
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


cdef inline void join_ends(const Net* net, i32* parent, i32 e) noexcept nogil:
    """Unite the ends of demand e, if both constrain it."""
    cdef i32 one, other
    if max(net.tail[e], net.head[e]) < net.fibres:
        one, other = find_root(parent, net.tail[e]), find_root(parent, net.head[e])
        parent[max(one, other)] = min(one, other)
