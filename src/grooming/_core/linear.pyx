"""A first split, from a few sweeps of coordinate descent on the dual of the linear relaxation.

One price a fibre keeps the split smooth in the demands' sizes. The subgradient method corrects a
smooth error quickly, and an error on each demand only one at a time.
"""

from grooming._core.arena cimport Arena, arena_free, new_arena, take_zeros
from grooming._core.bench cimport Bench
from grooming._core.crew cimport for_fibres
from grooming._core.knapsack cimport price_of_waste
from grooming._core.net cimport Net, coming, prefetch_ends
from grooming._core.team cimport team_spread
from grooming._core.types cimport NO_MEMORY, OK, STOPPED, i32, i64, prefetch

cdef enum:
    SWEEPS = 2


cdef struct Prices:
    Part* part
    double* price  # of a unit of waste, at each fibre and the loose one
    double stride  # how much of the way to its best price a fibre moves


cdef void reprice(void* context, Bench* bench, i32 first, i32 last) noexcept nogil:
    cdef const Prices* prices = <Prices*>context
    cdef const Net* net = &prices.part.net
    cdef double waste, scale = prices.part.scale
    cdef i32 fibre, i, base, count
    for fibre in range(first, last):
        base = net.start[fibre]
        count = net.start[fibre + 1] - base
        for i in range(count):
            prefetch(&prices.price[net.far[coming(net, base + i)]])
            waste = net.waste[base + i]
            bench.input[i] = <i64>max(
                0.0, (net.capacity - waste) * scale - prices.price[net.far[base + i]] * waste
            )
        prices.price[fibre] += prices.stride * (
            price_of_waste(bench, count, net.waste + base, bench.input, net.slack[fibre])
            - prices.price[fibre]
        )


cdef void split_by_prices(void* context, i32 first, i32 last) noexcept nogil:
    """Give each end its price for the demand's waste, and half of what is over or short."""
    cdef const double* price = (<Prices*>context).price
    cdef Part part = (<Prices*>context).part[0]
    cdef const Net* net = &part.net
    cdef i32 e
    cdef i64 worth
    cdef double lean
    for e in range(first, last):
        prefetch_ends(net, price, e)
        if max(net.tail[e], net.head[e]) < net.fibres:
            worth = net.units[e] * part.scale
            lean = (price[net.tail[e]] - price[net.head[e]]) * (net.capacity - net.units[e])
            part.split[e] = min(<i64>(min(max(worth + lean, 0.0), 2.0 * worth) / 2), worth)


cdef Status split_linearly(Part* part, Crew* crew) noexcept nogil:
    cdef const Net* net = &part.net
    cdef Arena arena = new_arena()
    cdef Prices prices = Prices(
        part, <double*>take_zeros(&arena, net.fibres + 1, sizeof(double)), 0
    )
    cdef bint going = True
    cdef int half
    if arena.failed:
        return NO_MEMORY
    for half in range(2 * SWEEPS):
        prices.stride = 0.8 if half else 0.5  # the uplinks, who go first, leave half
        going = going and for_fibres(
            crew, net, net.senders if half & 1 else 0, net.fibres if half & 1 else net.senders,
            reprice, &prices,
        )
    going = going and team_spread(crew.team, split_by_prices, &prices, net.demands, crew.control)
    arena_free(&arena)
    return OK if going else STOPPED
