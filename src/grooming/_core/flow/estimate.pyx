"""Nearly best prices, by the primal-dual hybrid gradient method (Chambolle and Pock).

A step moves each flow by its edge's margin, and then each price by its node's overload. From stage
to stage flows respond more and prices less. An edge that rests at a bound with a clear margin sits
a stage out, so steps soon touch little more than one edge a node.

The senders are cut into two halves, each with its own sums at the receivers, so one thread and two
give the same bits. Nothing here bears on a bound, so floats will do.
"""

from libc.math cimport frexp, ldexp
from libc.string cimport memset

from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.bits cimport bit_length
from grooming._core.support.control cimport should_stop
from grooming._core.support.platform cimport i128, prefetch
from grooming._core.support.pool cimport Job, Pool, pool_run, pool_start, pool_stop
from grooming._core.support.random cimport scramble
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, i64, u8

cdef enum Standing:  # of an edge
    EMPTY = 0
    FULL = 1
    DOUBTFUL = 2

cdef enum:
    BLOCK = 128  # edges whose arithmetic is one vector loop
    FEWEST_NODES = 16384  # with fewer, cost scaling is as quick from nothing
    PRICE_BITS = 24  # the most in a first price, so that one round can undo even a wrong one
    FINER = 4  # bits by which prices are more precise than a flow responds
    MOST_STAGES = 40
    FEWEST_STEPS = 8  # in a stage; with fewer, prices swing past the edges in doubt
    PASSES = 2  # a stage's steps cost about this many passes over the whole network

cdef float FIRST_RESPONSE = 0.3
cdef float LAST_RESPONSE = 600
cdef float GROWTH = 1.4  # of the response in a stage; any faster, and flows freeze unbalanced
cdef float DOUBT = 0.15  # over the response
cdef float RELAXATION = 1.8  # steps converge below 2, and fastest near it
cdef float NOISE = 2e-5  # of each weight: it breaks ties, so that few edges stay fractional


cdef struct Doubtful:  # the edges that steps move, with flows in units of the capacity
    i32 count
    i32* edge
    i32* tail
    i32* head
    float* weight
    float* size
    float* flow


cdef struct Half:
    i32 first_edge
    i32 last_edge
    i32 first_sender
    i32 last_sender
    Doubtful doubtful
    float* sums  # at each node, over the doubtful edges; 0 between passes
    double* settled  # at each node, the flow on the other edges


cdef struct Estimate:
    const FlowNetwork* network
    u8* standing
    Half halves[2]
    float* weight  # of each edge, as a share of the greatest
    float* price  # of each node
    float* overload  # of each node, without the doubtful edges
    float* pace  # how far a unit of overload moves a node's price
    float* inertia  # how strongly a typical edge of each node responds
    double heaviest
    float dearest  # no best price is above this
    float unit  # of flow
    float response  # the share of its size that a flow moves for a margin of twice its weight
    float doubt  # the share of its weight below which a margin is not clear
    float relaxation
    bint is_first_stage


cdef inline float clamp(float value, float most) noexcept nogil:
    value = value if value > 0 else <float>0
    return value if value < most else most


cdef inline double rough_weight(const FlowNetwork* network, i32 e) noexcept nogil:
    cdef i128 weight = network.weight[e]
    return <i64>(weight >> 62) * 2.0 ** 62 + <i64>(weight & ((<i64>1 << 62) - 1))


cdef void step_prices(const Estimate* estimate, i32 first, i32 last) noexcept nogil:
    cdef float* price = estimate.price
    cdef float* ours = estimate.halves[0].sums
    cdef float* theirs = estimate.halves[1].sums
    cdef const float* overload = estimate.overload
    cdef const float* pace = estimate.pace
    cdef float target, relaxation = estimate.relaxation, dearest = estimate.dearest
    cdef Py_ssize_t v
    for v in range(first, last):
        target = price[v] + pace[v] * (overload[v] + ours[v] + theirs[v])
        price[v] += relaxation * (clamp(target, dearest) - price[v])
    memset(ours + first, 0, (last - first) * sizeof(float))
    memset(theirs + first, 0, (last - first) * sizeof(float))


cdef inline void add_at(
    float* sums, const i32* places, const float* amounts, Py_ssize_t count
) noexcept nogil:
    """Four places are read at a time, since a load may wait for earlier stores' addresses."""
    cdef Py_ssize_t i, a, b, c, d
    for i in range(0, count - 3, 4):
        a, b, c, d = places[i], places[i + 1], places[i + 2], places[i + 3]
        sums[a] += amounts[i]
        sums[b] += amounts[i + 1]
        sums[c] += amounts[i + 2]
        sums[d] += amounts[i + 3]
    for i in range(count & ~3, count):
        sums[places[i]] += amounts[i]


cdef void step_edges(void* context, i32 side, int worker) noexcept nogil:
    """Move one half's flows, and then its senders' prices."""
    cdef const Estimate* estimate = <Estimate*>context
    cdef const Half* half = &estimate.halves[side]
    cdef Doubtful edges = half.doubtful
    cdef const float* price = estimate.price
    cdef float* sums = half.sums
    cdef float block[BLOCK]
    cdef float flow, target, response = estimate.response / 2, relaxation = estimate.relaxation
    cdef Py_ssize_t i, count, first = 0
    while first < edges.count:
        count = min(edges.count - first, <Py_ssize_t>BLOCK)
        for i in range(count):
            prefetch(&sums[edges.head[first + i]])
            block[i] = price[edges.tail[first + i]] + price[edges.head[first + i]]
        for i in range(count):
            flow = edges.flow[first + i]
            target = response * (<float>1 - block[i] / edges.weight[first + i])
            target = clamp(flow + target * edges.size[first + i], edges.size[first + i])
            edges.flow[first + i] = flow + relaxation * (target - flow)
            block[i] = target + target - flow  # prices see where the flow is heading
        add_at(sums, edges.tail + first, block, count)
        add_at(sums, edges.head + first, block, count)
        first += count
    step_prices(estimate, half.first_sender, half.last_sender)


cdef inline i32 receiver_cut(const Estimate* estimate, i32 side) noexcept nogil:
    cdef const FlowNetwork* network = estimate.network
    return network.senders + (network.nodes - network.senders) * side // 2


cdef void step_receivers(void* context, i32 side, int worker) noexcept nogil:
    cdef const Estimate* estimate = <Estimate*>context
    step_prices(estimate, receiver_cut(estimate, side), receiver_cut(estimate, side + 1))


cdef inline void enlist(const Estimate* estimate, Half* half, i32 e, bint full) noexcept nogil:
    cdef Doubtful* edges = &half.doubtful
    cdef i32 i = edges.count, tail = estimate.network.tail[e], head = estimate.network.head[e]
    cdef float size = <float>estimate.network.size[e] * estimate.unit
    edges.edge[i], edges.tail[i], edges.head[i] = e, tail, head
    edges.weight[i], edges.size[i], edges.flow[i] = estimate.weight[e], size, size * full
    edges.count += 1
    estimate.standing[e] = DOUBTFUL
    if full:
        half.settled[tail] -= size
        half.settled[head] -= size


cdef void retire_edges(const Estimate* estimate, Half* half) noexcept nogil:
    cdef Doubtful edges = half.doubtful
    cdef const float* price = estimate.price
    cdef u8* standing = estimate.standing
    cdef float low = 1 - estimate.doubt, high = 1 + estimate.doubt, prices, weight, size, flow
    cdef i32 i, full, empty, state, kept = 0
    for i in range(edges.count):
        weight, size, flow = edges.weight[i], edges.size[i], edges.flow[i]
        prices = price[edges.tail[i]] + price[edges.head[i]]
        full = (flow >= <float>0.9999 * size) & (prices < low * weight)
        empty = (flow <= <float>0.0001 * size) & (prices > high * weight)
        standing[edges.edge[i]] = DOUBTFUL - full - 2 * empty
    for i in range(edges.count):
        size, state = edges.size[i], standing[edges.edge[i]]
        if state == FULL:
            half.settled[edges.tail[i]] += size
            half.settled[edges.head[i]] += size
        edges.edge[kept], edges.tail[kept], edges.head[kept] = (
            edges.edge[i], edges.tail[i], edges.head[i]
        )
        edges.weight[kept], edges.size[kept] = edges.weight[i], size
        edges.flow[kept] = edges.flow[i] + size - size  # which leaves no denormals
        kept += state == DOUBTFUL
    half.doubtful.count = kept


cdef void recall_edges(const Estimate* estimate, Half* half) noexcept nogil:
    cdef const FlowNetwork* network = estimate.network
    cdef const float* price = estimate.price
    cdef const u8* standing = estimate.standing
    cdef const float* weight = estimate.weight
    cdef const i32* tail = network.tail
    cdef const i32* head = network.head
    cdef float signs[3]
    cdef float levels[3]
    cdef float clearance[BLOCK]
    cdef Py_ssize_t e, last, first = half.first_edge
    signs[<int>EMPTY], levels[<int>EMPTY] = 1, 1 + estimate.doubt
    signs[<int>FULL], levels[<int>FULL] = -1, estimate.doubt - 1
    signs[<int>DOUBTFUL], levels[<int>DOUBTFUL] = 0, 0
    while first < half.last_edge:
        last = min(<Py_ssize_t>half.last_edge, first + BLOCK)
        for e in range(first, last):
            clearance[e - first] = (
                signs[standing[e]] * (price[tail[e]] + price[head[e]])
                - levels[standing[e]] * weight[e]
            )
        for e in range(first, last):
            if clearance[e - first] < 0:
                enlist(estimate, half, <i32>e, standing[e] == FULL)
        first = last


cdef void choose_edges(void* context, i32 side, int worker) noexcept nogil:
    """List a half's doubtful edges, and sum at each node how strongly they respond."""
    cdef Estimate* estimate = <Estimate*>context
    cdef Half* half = &estimate.halves[side]
    cdef const Doubtful* edges = &half.doubtful
    cdef float response, noise
    cdef i32 i
    if estimate.is_first_stage:
        for i in range(half.first_edge, half.last_edge):
            noise = 1 + NOISE / <float>2.0 ** 31 * <i32>scramble(i)
            estimate.weight[i] = <float>(rough_weight(estimate.network, i) / estimate.heaviest)
            estimate.weight[i] *= noise
            enlist(estimate, half, i, False)
    else:
        retire_edges(estimate, half)
        recall_edges(estimate, half)
    for i in range(edges.count):
        response = edges.size[i] / edges.weight[i]
        half.sums[edges.tail[i]] += response
        half.sums[edges.head[i]] += response


cdef void set_paces(Estimate* estimate, i32 first, i32 last) noexcept nogil:
    cdef Half* halves = estimate.halves
    cdef float* price = estimate.price
    cdef float total, degree = <float>(2.0 * estimate.network.edges / estimate.network.nodes)
    cdef i32 v
    for v in range(first, last):
        total = halves[0].sums[v] + halves[1].sums[v]
        halves[0].sums[v] = halves[1].sums[v] = 0
        if estimate.is_first_stage:
            estimate.inertia[v] = total / degree
        total = total if total > 0 else estimate.inertia[v]
        estimate.pace[v] = <float>1 / (estimate.response * total)
        estimate.overload[v] = <float>(
            halves[0].settled[v] + halves[1].settled[v]
            - <double>estimate.network.spare[v] * estimate.unit
        )
        price[v] = price[v] if price[v] > <float>1e-24 else <float>0  # no denormals


cdef void pace_nodes(void* context, i32 side, int worker) noexcept nogil:
    cdef Estimate* estimate = <Estimate*>context
    set_paces(estimate, estimate.halves[side].first_sender, estimate.halves[side].last_sender)
    set_paces(estimate, receiver_cut(estimate, side), receiver_cut(estimate, side + 1))


cdef void start_half(Estimate* estimate, i32 side, i32 cut, Arena* arena) noexcept nogil:
    """`cut` is the first edge of a sender."""
    cdef const FlowNetwork* network = estimate.network
    cdef Half* half = &estimate.halves[side]
    half.first_edge = cut * side
    half.last_edge = network.edges if side else cut
    half.first_sender = network.tail[cut] * side
    half.last_sender = network.senders if side else network.tail[cut]
    cdef i32 count = half.last_edge - half.first_edge
    half.doubtful = Doubtful(
        0, <i32*>take(arena, count, sizeof(i32)), <i32*>take(arena, count, sizeof(i32)),
        <i32*>take(arena, count, sizeof(i32)), <float*>take(arena, count, sizeof(float)),
        <float*>take(arena, count, sizeof(float)), <float*>take(arena, count, sizeof(float)),
    )
    half.sums = <float*>take_zeros(arena, network.nodes, sizeof(float))
    half.settled = <double*>take_zeros(arena, network.nodes, sizeof(double))


cdef inline bint in_halves(
    Estimate* estimate, Job job, Pool* pool, Control* control
) noexcept nogil:
    return pool_run(pool, job, estimate, 2, control) and not should_stop(control)


cdef float mean_fill(const FlowNetwork* network, float* wanted) noexcept nogil:
    """The share of the edges' sizes that their nodes have room for. `wanted` is scratch."""
    cdef double room = 0, total = 0
    cdef float size
    cdef i32 e, v
    memset(wanted, 0, network.nodes * sizeof(float))
    for e in range(network.edges):
        size = <float>network.size[e]
        wanted[network.tail[e]] += size
        wanted[network.head[e]] += size
    for v in range(network.nodes):
        room += min(wanted[v], <float>network.spare[v])
        total += wanted[v]
    return <float>(room / total)


cdef void descend(Estimate* estimate, Pool* pool, Control* control) noexcept nogil:
    cdef i64 edges = estimate.network.edges, nodes = estimate.network.nodes, count
    cdef i64 stage, step, steps
    # Where nodes have room for few of their edges, the usual first steps would overshoot.
    estimate.response = min(FIRST_RESPONSE, 4 * mean_fill(estimate.network, estimate.overload))
    for stage in range(MOST_STAGES):
        estimate.is_first_stage, estimate.doubt = stage == 0, DOUBT / estimate.response
        if not in_halves(estimate, choose_edges, pool, control):
            return
        count = estimate.halves[0].doubtful.count + estimate.halves[1].doubtful.count
        if estimate.response >= LAST_RESPONSE or 4 * count < nodes:
            return
        if not in_halves(estimate, pace_nodes, pool, control):
            return
        steps = PASSES * (edges + nodes) // (count + nodes // 2)
        steps = max(<i64>FEWEST_STEPS, min(steps, <i64>2 * bit_length(nodes)))
        for step in range(steps):
            estimate.relaxation = RELAXATION if step + 1 < steps else 1  # to end within the bounds
            if not (
                in_halves(estimate, step_edges, pool, control)
                and in_halves(estimate, step_receivers, pool, control)
            ):
                return
        estimate.response *= GROWTH if estimate.response >= FIRST_RESPONSE else GROWTH * GROWTH


cdef bint survey(Estimate* estimate) noexcept nogil:
    """Set the units. False if the network does not repay an estimate.

    In a thin network, prices settle only along long paths, which steps cross slowly. Floats cannot
    rank weights that are nearly equal, or hold those that are very far apart.
    """
    cdef const FlowNetwork* network = estimate.network
    cdef double weight, lightest = 1e300
    cdef i64 widest = 1
    cdef i32 e
    if network.nodes < FEWEST_NODES or 4 * <i64>network.edges < 9 * <i64>network.nodes:
        return False
    estimate.heaviest = 0
    for e in range(network.edges):
        weight, widest = rough_weight(network, e), max(widest, network.size[e])
        estimate.heaviest, lightest = max(estimate.heaviest, weight), min(lightest, weight)
    estimate.unit, estimate.dearest = <float>1 / <float>widest, 1.25
    return estimate.heaviest * 2.0 ** -60 < lightest < estimate.heaviest * 0.9


cdef int choose_shift(const Estimate* estimate) noexcept nogil:
    """About the precision of the prices, at a typical doubtful edge; -1 if there is none."""
    cdef const Doubtful* edges
    cdef i64 total = 0, count = 0
    cdef i32 i, side
    cdef int exponent
    cdef float dearest = 0
    for side in range(2):
        edges = &estimate.halves[side].doubtful
        for i in range(0, edges.count, 16):
            frexp(edges.weight[i] * estimate.heaviest / estimate.response, &exponent)
            total, count = total + exponent, count + 1
    if count == 0:
        return -1
    for i in range(estimate.network.nodes):
        dearest = max(dearest, clamp(estimate.price[i], 1))
    frexp(dearest * estimate.heaviest, &exponent)
    return max(0, <int>(total // count) - FINER, exponent - PRICE_BITS)


cdef void adopt(const Estimate* estimate, FlowNetwork* network) noexcept nogil:
    """Take the prices, whatever the floats have come to. Cost scaling sets the flows by them."""
    cdef double price
    cdef i32 v
    network.shift = choose_shift(estimate)
    for v in range(network.nodes if network.shift >= 0 else 0):
        price = ldexp(clamp(estimate.price[v], 1) * estimate.heaviest, -network.shift)
        network.price[v] = <i64>(price + 0.5)


cdef Status estimate_flow(FlowNetwork* network, int threads, Control* control) noexcept nogil:
    """Set `shift` and the prices of a network with no flow; or leave it, if that would not pay."""
    cdef Arena arena = new_arena()
    cdef Estimate estimate
    cdef Pool* pool
    estimate.network = network
    if not survey(&estimate):
        return OK
    estimate.standing = <u8*>take(&arena, network.edges, sizeof(u8))
    estimate.weight = <float*>take(&arena, network.edges, sizeof(float))
    estimate.price = <float*>take_zeros(&arena, network.nodes, sizeof(float))
    estimate.overload = <float*>take(&arena, network.nodes, sizeof(float))
    estimate.pace = <float*>take(&arena, network.nodes, sizeof(float))
    estimate.inertia = <float*>take(&arena, network.nodes, sizeof(float))
    cdef i32 side, cut = network.edges // 2
    while cut and network.tail[cut - 1] == network.tail[cut]:
        cut -= 1
    for side in range(2):
        start_half(&estimate, side, cut, &arena)
    if not arena.failed:
        pool = pool_start(min(threads, 2))
        descend(&estimate, pool, control)
        pool_stop(pool)
        if not control.stop:
            adopt(&estimate, network)
    arena_free(&arena)
    return NO_MEMORY if arena.failed else STOPPED if control.stop else OK
