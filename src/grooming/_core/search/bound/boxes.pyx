"""Best-first branch and bound on a plan's aggregates. See aggregates.pxd.

The box with the highest bound is cut in two. Once each of its aggregates has a single value, its
plans are searched demand by demand. The tree lasts from round to round, until a better split offers
a better root.
"""

from libc.math cimport fabs, floor, pow
from libc.string cimport memcpy

from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.bound.aggregates cimport ADDED, AGGREGATES, TIERS, Box
from grooming._core.search.bound.branching cimport branch_and_bound, search_tree
from grooming._core.search.bound.lagrangian cimport Dual, advance, open_boxed_dual, read_split
from grooming._core.search.state.component cimport has_headroom, offer_bound
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport work_done
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.types cimport NO_MEMORY, OK, i32

cdef enum:
    MOST_BOXES = 48

cdef i64 NO_TIER = 1LL << 62  # more than any gain


cdef struct Leaf:
    Box box
    double mean[AGGREGATES]  # of the aggregates, near the bound's optimum
    i64 bound
    i64* split


cdef struct BoxTree:
    Leaf leaves[MOST_BOXES]  # the first `count` hold every plan that beats the part's
    int count
    i64 total  # the part's, when the root was bounded


cdef Status bound_leaf(Component* part, Workers* workers, Leaf* leaf) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef Dual dual
    cdef bint tiered = leaf.box.least_gain[1] < NO_TIER
    cdef int step, steps = PARAMETERS.box_steps * (PARAMETERS.tier_steps if tiered else 1)
    cdef Status status = open_boxed_dual(
        &dual, &part.sub, part.scale, leaf.split, &leaf.box, workers, &arena
    )
    if status == OK:
        for step in range(steps):
            if dual.best.total < (part.value + part.grain) * part.scale or not advance(
                &dual, workers,
                PARAMETERS.longest_step * pow(PARAMETERS.box_decay, <double>step / steps),
                PARAMETERS.box_momentum, part.value * part.scale,
            ):
                break
        leaf.bound = min(leaf.bound, dual.best.total // part.scale)
        leaf.box, leaf.mean = dual.best.box, dual.mean
        read_split(&dual, leaf.split)
    arena_free(&arena)
    return status


cdef Status search_leaf(Component* part, Workers* workers, Leaf* leaf, i64 until) noexcept nogil:
    """Bound a leaf again; and unless that closes much of its gap, branch on its demands."""
    cdef i64 before = leaf.bound
    cdef Status status = bound_leaf(part, workers, leaf)
    if status != OK or before - leaf.bound > PARAMETERS.box_progress * (before - part.value):
        return status
    return search_tree(part, workers, leaf.split, &leaf.box, &leaf.bound, until, leaf.bound)


cdef int most_fractional(const Leaf* leaf) noexcept nogil:
    """Of the aggregates that can still be cut; -1 if there is none."""
    cdef double distance, least = 1
    cdef int j, pick = -1
    for j in range(AGGREGATES):
        distance = fabs(leaf.mean[j] - floor(leaf.mean[j]) - 0.5)
        if leaf.box.low[j] < leaf.box.high[j] and distance < least:
            least, pick = distance, j
    return pick


cdef Status cut(Component* part, Workers* workers, Leaf* lower, Leaf* upper, int j) noexcept nogil:
    """Move the top of a leaf's range for aggregate j to a new leaf, and bound both."""
    cdef i64* split = <i64*>memcpy(upper.split, lower.split, part.sub.demands * sizeof(i64))
    cdef i64 middle = max(lower.box.low[j], min(<i64>lower.mean[j], lower.box.high[j] - 1))
    upper[0] = lower[0]
    upper.split = split
    lower.box.high[j], upper.box.low[j] = middle, middle + 1
    cdef Status status = bound_leaf(part, workers, lower)
    return bound_leaf(part, workers, upper) if status == OK else status


cdef Leaf* keep_open(Component* part, Leaf* leaves, int* count) noexcept nogil:
    """Move the leaves that cannot win past `count`, and return the highest of the others."""
    cdef Leaf* top = NULL
    cdef int i = 0
    while i < count[0]:
        if leaves[i].bound < part.value + part.grain:
            count[0] -= 1
            leaves[i], leaves[count[0]] = leaves[count[0]], leaves[i]
            continue
        if top == NULL or leaves[i].bound > top.bound:
            top = &leaves[i]
        i += 1
    return top


cdef void open_box(const Subproblem* sub, Box* box) noexcept nogil:
    """One that holds every plan. With few sizes, the greatest gains get tiers of their own."""
    cdef i32 e, sizes = 1
    cdef int j
    for j in range(1, TIERS):
        box.least_gain[j] = NO_TIER
    for e in range(1, sub.demands):
        sizes += sub.gain[e] != sub.gain[e - 1]
    j = 1
    for e in range(1, sub.demands if sizes <= PARAMETERS.few_sizes else 0):
        if sub.gain[e] < sub.gain[e - 1] and j < TIERS:
            box.least_gain[j], box.high[j] = sub.gain[e - 1], sub.demands
            j += 1
    box.high[0] = sub.demands
    if sub.toll:  # without two sides, a demand can add a wavelength at each end
        box.high[ADDED], box.high[ADDED + 1] = 2 * <i64>sub.demands, sub.demands * sub.bipartite


cdef void drop_tree(Component* part) noexcept nogil:
    arena_free(&part.kept)
    part.boxes = NULL


cdef Status plant_tree(Component* part, Workers* workers) noexcept nogil:
    """Give the part a tree of one leaf, in place of any other."""
    cdef const Subproblem* sub = &part.sub
    drop_tree(part)
    cdef BoxTree* tree = <BoxTree*>take_zeros(&part.kept, 1, sizeof(BoxTree))
    cdef i64* splits = <i64*>take(&part.kept, <i64>MOST_BOXES * sub.demands, sizeof(i64))
    cdef int i
    if part.kept.failed:
        return NO_MEMORY
    part.boxes, tree.count, tree.total = tree, 1, part.total
    for i in range(MOST_BOXES):
        tree.leaves[i].split = splits + <i64>i * sub.demands
    memcpy(splits, part.split, sub.demands * sizeof(i64))
    tree.leaves[0].bound = part.bound
    open_box(sub, &tree.leaves[0].box)
    return bound_leaf(part, workers, tree.leaves)


cdef Status branch_on_aggregates(Component* part, Workers* workers, i64 budget) noexcept nogil:
    """Lower the part's bound, until its plan is proved best or about `budget` work is done."""
    if not has_headroom(part):
        return branch_and_bound(part, workers, budget)
    cdef i64 until = work_done(workers) + budget
    cdef Status status = OK
    if part.boxes == NULL or (<BoxTree*>part.boxes).total != part.total:
        status = plant_tree(part, workers)
    cdef BoxTree* tree = <BoxTree*>part.boxes
    cdef Leaf* top
    cdef int j
    while status != NO_MEMORY:
        top = keep_open(part, tree.leaves, &tree.count)
        offer_bound(part, part.value if top == NULL else top.bound)
        if top == NULL:
            drop_tree(part)
        if top == NULL or status != OK or workers.control.stop or work_done(workers) >= until:
            break
        j = most_fractional(top)
        if j < 0 or tree.count == MOST_BOXES:
            status = search_leaf(part, workers, top, until)
        else:
            status = cut(part, workers, top, &tree.leaves[tree.count], j)
            tree.count += 1
    return status
