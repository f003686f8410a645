"""Depth-first branch and bound on the Lagrangian bound.

A node presolves its open demands, lowers the bound from its parent's split, rounds a plan, and
fixes each demand whose other choice cannot beat the best plan. If that fixed few, it branches.
No step cuts off the best plan that comes first in the demands' order, unless the incumbent is as
good. So that plan is kept by whichever box of aggregates holds it.
"""

from libc.math cimport pow
from libc.string cimport memcpy, memset

from grooming._core.knapsack.marginals cimport reversal_losses
from grooming._core.knapsack.workspace cimport FULL_STATE_LIMIT, Knapsack, Workspace
from grooming._core.model.building cimport extract, link, new_numbers
from grooming._core.model.presolve cimport presolve
from grooming._core.model.subproblem cimport Subproblem, added_at, leave_slack, spend, value_of
from grooming._core.search.bound.aggregates cimport AGGREGATES, TIERS, refund, side_of
from grooming._core.search.bound.lagrangian cimport (
    Dual, advance, knapsack_of, open_boxed_dual, open_dual, read_split, read_usage,
)
from grooming._core.search.bound.pseudocosts cimport Pseudocost, learn, promise
from grooming._core.search.plans.decoding cimport decode
from grooming._core.search.state.component cimport offer_bound, offer_plan
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport for_all_fibres, work_done
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.control cimport should_stop
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, i32, u8

cdef enum:
    SAVED_SPLITS = 16  # room for this many whole splits, shared by all the forks


cdef struct Fork:  # a branch whose second side is still to come
    i32 demand
    u8 second  # the choice on that side
    i32 settled  # the length of the trail before it
    float usage  # of the demand
    double total  # of the node before it
    i64 bound
    i64 multiplier[AGGREGATES]
    i64 saved  # where the open demands' splits are kept, or -1 if there was no room
    i64 used  # of the store, before it


cdef struct Tree:
    Component* part
    Workers* workers
    bint boxed  # whether only the plans in `box` are searched
    Box box
    u8* is_open  # for each demand
    u8* chosen  # for each demand that is not open
    i64* split
    i32* trail  # the demands that are not open, in the order that they were settled
    i32 settled
    Fork* forks  # each settles a demand, so there is room for one a demand
    i32 depth
    Pseudocost* pseudocosts
    i64* store
    i64 used
    i32* members  # the rest is scratch for a node
    i32* number
    i64* slack
    i64 value  # of the settled demands
    i64 bound  # of the node, as far as known
    double total  # its ceilings and settled gains, unrounded
    const Fork* parent  # the fork that has just made the node, or NULL
    bint closed  # whether the node is done with


cdef struct TreeNode:
    Subproblem sub
    Dual dual
    float* usage  # for each demand
    u8* taken  # at each slot
    i64* losses  # at each slot
    i64* ceilings


cdef inline void settle(Tree* tree, i32 e, u8 choice) noexcept nogil:
    tree.is_open[e], tree.chosen[e] = 0, choice
    tree.trail[tree.settled] = e
    tree.settled += 1


cdef inline i64 goal(const Tree* tree) noexcept nogil:
    """The total that the open demands need, to beat the best plan."""
    return (tree.part.value + tree.part.grain - tree.value) * tree.part.scale


cdef Status reduce_node(Tree* tree, TreeNode* node, Arena* arena) noexcept nogil:
    """Presolve, and build the subproblem of the demands that stay open. There may be none."""
    cdef const Subproblem* root = &tree.part.sub
    cdef const Workers* workers = tree.workers
    cdef i32 e, i = 0, count = 0
    memcpy(tree.slack, root.slack, (root.fibres + 1) * sizeof(i64))
    for e in range(root.demands):
        tree.members[count] = e
        count += tree.is_open[e]
        if tree.chosen[e] and not tree.is_open[e]:
            spend(root, tree.slack, e, 1)
    tree.workers.spaces.work += 64 + root.demands // 2 + 16 * count
    for e in range(root.fibres):
        tree.closed |= tree.slack[e] < 0
    if tree.closed:
        return OK
    cdef Status status = presolve(
        root, tree.members, &count, tree.slack, tree.chosen, NULL, tree.workers.control
    )
    if status != OK:
        return status
    for e in range(root.demands):
        if i < count and tree.members[i] == e:
            i += 1
        elif tree.is_open[e]:
            settle(tree, e, tree.chosen[e])
    tree.value = value_of(root, tree.chosen, tree.part.left)
    if count == 0:
        offer_plan(tree.part, tree.chosen)
        tree.closed = True
        return OK
    status = extract(
        root, tree.members, count, tree.slack, tree.number, arena, &node.sub, workers.pool,
        workers.control,
    )
    return link(&node.sub, arena, workers.pool, workers.control) if status == OK else status


cdef bint narrow_box(const Tree* tree, const TreeNode* node, Box* box) noexcept nogil:
    """What the tree's box leaves for the open demands. False if they cannot reach it."""
    cdef const Subproblem* root = &tree.part.sub
    cdef i64 settled[AGGREGATES]
    cdef i32 i
    cdef int j
    memset(settled, 0, sizeof(settled))
    for i in range(root.demands):
        for j in range(TIERS if tree.chosen[i] else 0):
            settled[j] += root.gain[i] >= tree.box.least_gain[j]
    if root.toll:
        leave_slack(root, tree.chosen, tree.part.left)
        for i in range(root.fibres):
            settled[side_of(root, i)] += added_at(root, i, tree.part.left[i])
    box[0] = tree.box
    for i in range(AGGREGATES):
        box.low[i] = max(box.low[i] - settled[i], <i64>0)
        box.high[i] = min(box.high[i] - settled[i], <i64>node.sub.slots)
        if box.low[i] > box.high[i]:
            return False
    return True


cdef Status bound_node(Tree* tree, TreeNode* node, Arena* arena) noexcept nogil:
    cdef const Subproblem* sub = &node.sub
    cdef Dual* dual = &node.dual
    cdef i64* split = <i64*>take(arena, sub.demands, sizeof(i64))
    cdef i64 before, needed = goal(tree)
    cdef i32 e
    cdef Box box
    cdef Status status
    cdef int step, window = PARAMETERS.node_window
    if arena.failed:
        return NO_MEMORY
    for e in range(sub.demands):
        split[e] = tree.split[sub.origin[e]]
    if not tree.boxed:
        status = open_dual(dual, sub, tree.part.scale, split, FULL_STATE_LIMIT, tree.workers, arena)
    elif narrow_box(tree, node, &box):
        status = open_boxed_dual(dual, sub, tree.part.scale, split, &box, tree.workers, arena)
    else:
        tree.closed = True
        return OK
    if status != OK:
        return status
    before = dual.best.total
    for step in range(1, PARAMETERS.node_steps + 1):
        if dual.best.total < needed or not advance(
            dual, tree.workers, PARAMETERS.node_step * pow(PARAMETERS.node_decay, step),
            PARAMETERS.node_momentum, needed - tree.part.grain * tree.part.scale,
        ):
            break
        if step % window == 0:  # give up if, at this rate, the goal is far off
            if step > window and (
                <double>(before - dual.best.total) * PARAMETERS.node_patience
                < dual.best.total - needed
            ):
                break
            before = dual.best.total
    tree.bound = min(tree.bound, tree.value + dual.best.total // tree.part.scale)
    tree.total = tree.value + <double>dual.best.total / tree.part.scale
    tree.closed = dual.best.total < needed
    tree.box.multiplier = dual.best.box.multiplier
    read_split(dual, split)
    for e in range(sub.demands):
        tree.split[sub.origin[e]] = split[e]
    return STOPPED if tree.workers.control.stop else OK


cdef Status round_node(Tree* tree, TreeNode* node, Arena* arena) noexcept nogil:
    cdef const Subproblem* sub = &node.sub
    cdef u8* chosen = <u8*>take(arena, sub.demands, sizeof(u8))
    cdef i32 e
    node.usage = <float*>take(arena, sub.demands, sizeof(float))
    if arena.failed:
        return NO_MEMORY
    read_usage(&node.dual, node.usage)
    cdef Status status = decode(sub, node.usage, chosen, tree.workers.control)
    if status == OK and tree.value + value_of(sub, chosen, tree.part.left) > tree.part.value:
        for e in range(sub.demands):
            tree.chosen[sub.origin[e]] = chosen[e]
        offer_plan(tree.part, tree.chosen)
        tree.closed = node.dual.best.total < goal(tree)
    return status


cdef void find_losses(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef const TreeNode* node = <TreeNode*>context
    cdef const Subproblem* sub = &node.sub
    cdef Knapsack knapsack
    cdef i32 fibre, base
    space.state_limit = FULL_STATE_LIMIT
    for fibre in range(first, last):
        base = sub.start[fibre]
        knapsack = knapsack_of(&node.dual, node.dual.best, fibre)
        node.ceilings[fibre] = reversal_losses(
            space, &knapsack, node.taken + base, node.losses + base
        )


cdef void fork(Tree* tree, i32 e, float usage) noexcept nogil:
    cdef u8 first = usage > 0
    cdef i32 i, demands = tree.part.sub.demands
    cdef Fork* fork = &tree.forks[tree.depth]
    fork.demand, fork.second, fork.settled, fork.bound = e, 1 - first, tree.settled, tree.bound
    fork.multiplier, fork.saved, fork.used = tree.box.multiplier, -1, tree.used
    tree.depth += 1
    fork.total, fork.usage, tree.parent = tree.total, usage, fork
    if tree.used + demands - tree.settled <= SAVED_SPLITS * <i64>demands:
        fork.saved = tree.used
        for i in range(demands):
            if tree.is_open[i]:
                tree.store[tree.used] = tree.split[i]
                tree.used += 1
    settle(tree, e, first)


cdef bint backtrack(Tree* tree) noexcept nogil:
    """Go to the other side of the last fork that could still win. False if there is none."""
    cdef Fork* fork
    cdef i32 i
    while tree.depth:
        tree.depth -= 1
        fork = &tree.forks[tree.depth]
        if fork.bound < tree.part.value + tree.part.grain:
            continue
        while tree.settled > fork.settled:
            tree.settled -= 1
            tree.is_open[tree.trail[tree.settled]] = 1
        for i in range(tree.part.sub.demands if fork.saved >= 0 else 0):
            if tree.is_open[i]:
                tree.split[i] = tree.store[fork.saved]
                fork.saved += 1
        tree.used, tree.bound, tree.box.multiplier = fork.used, fork.bound, fork.multiplier
        settle(tree, fork.demand, fork.second)
        tree.parent = fork
        return True
    return False


cdef Status divide_node(Tree* tree, TreeNode* node, Arena* arena) noexcept nogil:
    """Fix what the bound decides; and if that is little, branch on the most promising one."""
    cdef const Subproblem* sub = &node.sub
    cdef i64 loss[2]  # from the total, if the demand is switched, and if it is optical
    cdef i64 spare = refund(&node.dual.best.box) - goal(tree)
    cdef i32 slot, twin, e, pick = -1, settled = tree.settled
    cdef double score, best = -1
    node.taken = <u8*>take(arena, sub.slots, sizeof(u8))
    node.losses = <i64*>take(arena, sub.slots, sizeof(i64))
    node.ceilings = <i64*>take(arena, sub.fibres, sizeof(i64))
    if arena.failed:
        return NO_MEMORY
    if not for_all_fibres(tree.workers, sub, find_losses, node):
        return STOPPED
    for e in range(sub.fibres):
        spare += node.ceilings[e]
    for slot in range(sub.slots):
        twin, e = sub.twin[slot], sub.demand[slot]
        if twin < slot:
            continue
        loss[0] = loss[1] = 0
        loss[1 - node.taken[slot]] += node.losses[slot]
        loss[1 - node.taken[twin]] += node.losses[twin] if twin != slot else 0
        if max(loss[0], loss[1]) > spare:
            tree.closed |= min(loss[0], loss[1]) > spare
            settle(tree, sub.origin[e], loss[0] > spare)
            continue
        score = promise(tree.pseudocosts, sub.origin[e], node.usage[e])
        if score > best:
            best, pick = score, e
    if not tree.closed and PARAMETERS.fixed_share * <i64>(tree.settled - settled) < sub.demands:
        fork(tree, sub.origin[pick], node.usage[pick])
    return OK


cdef Status visit_node(Tree* tree) noexcept nogil:
    cdef Arena arena = new_arena()
    cdef TreeNode node
    cdef const Fork* parent = tree.parent
    tree.closed, tree.total, tree.parent = False, tree.part.value, NULL
    cdef Status status = reduce_node(tree, &node, &arena)
    if status == OK and not tree.closed:
        status = bound_node(tree, &node, &arena)
    if parent != NULL:
        learn(
            tree.pseudocosts, parent.demand, tree.chosen[parent.demand], parent.usage,
            max(0.0, parent.total - tree.total),
        )
    if status == OK and not tree.closed:
        status = round_node(tree, &node, &arena)
    if status == OK and not tree.closed:
        status = divide_node(tree, &node, &arena)
    arena_free(&arena)
    return status


cdef Status search_tree(
    Component* part, Workers* workers, const i64* split, const Box* box, i64* bound, i64 until,
    i64 enough,
) noexcept nogil:
    """Search the plans in `box`, or all if it is NULL, until the workers' work reaches `until`.

    It ends sooner with a plan of more value than `enough`. `bound` comes valid for those plans. It
    is lowered, but only speaks of plans that are at least a grain better than the best found.
    """
    cdef Arena arena = new_arena()
    cdef Tree tree
    cdef i32 demands = part.sub.demands, fibres = part.sub.fibres
    cdef Status status = OK
    tree.part, tree.workers, tree.bound = part, workers, bound[0]
    tree.boxed, tree.parent = box != NULL, NULL
    if tree.boxed:
        tree.box = box[0]
    tree.settled = tree.depth = tree.used = 0
    tree.is_open = <u8*>take(&arena, demands, sizeof(u8))
    tree.chosen = <u8*>take_zeros(&arena, demands, sizeof(u8))
    tree.split = <i64*>take(&arena, demands, sizeof(i64))
    tree.trail = <i32*>take(&arena, demands, sizeof(i32))
    tree.forks = <Fork*>take(&arena, demands, sizeof(Fork))
    tree.pseudocosts = <Pseudocost*>take_zeros(&arena, 1 + 2 * <i64>demands, sizeof(Pseudocost))
    tree.store = <i64*>take(&arena, SAVED_SPLITS * <i64>demands, sizeof(i64))
    tree.members = <i32*>take(&arena, demands, sizeof(i32))
    tree.number = new_numbers(&part.sub, &arena)
    tree.slack = <i64*>take(&arena, fibres + 1, sizeof(i64))
    if arena.failed:
        arena_free(&arena)
        return NO_MEMORY
    memset(tree.is_open, 1, demands)
    memcpy(tree.split, split, demands * sizeof(i64))

    while part.value <= min(bound[0] - part.grain, enough) and work_done(workers) < until:
        status = STOPPED if should_stop(workers.control) else visit_node(&tree)
        if status != OK:
            break
        if tree.closed and not backtrack(&tree):
            bound[0] = part.value
            break
        # Bounds only fall on the way down, so the first fork's covers all that is left.
        bound[0] = max(part.value, tree.forks[0].bound if tree.depth else tree.bound)
    arena_free(&arena)
    return status


cdef Status branch_and_bound(Component* part, Workers* workers, i64 budget) noexcept nogil:
    """Search from the part's split until its plan is proved best or `budget` work is done."""
    cdef i64 bound = part.bound
    cdef Status status = search_tree(
        part, workers, part.split, NULL, &bound, work_done(workers) + budget, bound
    )
    offer_bound(part, bound)
    return status
