"""The choices that are left once full lightpaths, the hub's traffic and pins are taken out."""

from grooming._core.support.types cimport i32, i64, u8


cdef struct Prices:  # none negative, with no common divisor; (0, 0, 1) is the paper's objective
    i64 wavelength  # of lighting one more on a fibre: a port at the node and one at the hub
    i64 hub_port  # saved at each end of a lightpath
    i64 switching  # saved on each unit of a lightpath


# A knapsack at each fibre, with each demand in two of them. Choosing demand e earns `gain_of`, and
# uses `waste_of` of the slack at tail[e] and at head[e]. A plan's *value* is the sum of its gains,
# less `prices.wavelength` for each wavelength that it adds: a fibre whose slack goes from s down
# to r adds s // capacity - r // capacity. So the empty plan is worth 0, and the best plan is the
# one worth most.
#
# One way: tail[e] < senders <= head[e] < fibres.
# Duplex: a fibre is a node's pair of them, and a demand is both directions of a pair, with `units`
# each way. Then senders == fibres and tail[e] <= head[e]. A node's traffic to itself is a loop,
# with tail[e] == head[e], which uses the slack there once.
#
# Invariants: 0 < units[e] < capacity; slack >= 0; demands are in row-major order, and no two share
# both ends. Each of demands * capacity, any slack, and the sum over the demands of gain +
# 2 * prices.wavelength is at most 4e18, so the sum of any two totals fits in 64 bits.
cdef struct Graph:
    i32 demands
    i32 senders
    i32 fibres
    i64 capacity
    i32* tail
    i32* head
    i64* units
    i64* slack
    Prices prices
    bint duplex


cdef inline i64 waste_of(const Graph* graph, i32 e) noexcept nogil:
    return graph.capacity - graph.units[e]


cdef inline bint fits_alone(const Graph* graph, i32 e) noexcept nogil:
    return waste_of(graph, e) <= min(graph.slack[graph.tail[e]], graph.slack[graph.head[e]])


cdef inline i64 gain_of(const Graph* graph, i32 e) noexcept nogil:
    cdef i64 switching = graph.prices.switching * graph.units[e]
    if graph.duplex:
        return (graph.prices.hub_port + switching) << (graph.tail[e] != graph.head[e])
    return 2 * graph.prices.hub_port + switching


cdef inline i64 chosen_units(const Graph* graph, const u8* chosen) noexcept nogil:
    cdef i64 total = 0
    cdef i32 e
    for e in range(graph.demands):
        total += graph.units[e] & -<i64>chosen[e]
    return total
