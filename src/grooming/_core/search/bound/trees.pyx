"""Solves a component without cycles by dynamic programming, from its leaves to its widest fibre.

A fibre solves its knapsack with and without the demand that leads to its parent. The difference is
its *price* for that demand, and the parent is offered what is left of the gain. A knapsack that is
cut short overstates both its values, so the sum still bounds every plan.
"""

from grooming._core.knapsack.solve cimport solve_knapsack
from grooming._core.knapsack.workspace cimport MOST_STATES, Knapsack, Workspace, deepen, tolls_to
from grooming._core.search.state.component cimport offer_bound, offer_plan
from grooming._core.search.state.workers cimport knapsack_at
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take
from grooming._core.support.control cimport should_stop
from grooming._core.support.types cimport NO_MEMORY, OK, i64, u8


cdef struct RootedTree:
    const Subproblem* sub
    i32* order  # of the fibres, parents first
    i32* upward  # for each fibre, its slot that leads to its parent; -1 at the root
    i64* worth  # at each slot
    u8* taken[2]  # at each slot, if the fibre's upward demand is switched, and if it is optical


cdef void order_fibres(RootedTree* tree) noexcept nogil:
    cdef const Subproblem* sub = tree.sub
    cdef i32 i, slot, fibre = 0, count = 1
    while sub.start[fibre + 1] - sub.start[fibre] < sub.widest:
        fibre += 1
    tree.order[0], tree.upward[fibre] = fibre, -1
    for i in range(sub.fibres):
        fibre = tree.order[i]
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            tree.worth[slot] = 0 if slot == tree.upward[fibre] else sub.slot_gain[slot]
            if sub.twin[slot] != slot and slot != tree.upward[fibre]:
                tree.order[count], tree.upward[sub.far[slot]] = sub.far[slot], sub.twin[slot]
                count += 1


cdef i64 fold(RootedTree* tree, Workspace* space, i32 fibre) noexcept nogil:
    """Take a fibre's price from its parent's worth. Returns its ceiling without that demand."""
    cdef const Subproblem* sub = tree.sub
    cdef i32 base = sub.start[fibre], up = tree.upward[fibre]
    cdef Knapsack knapsack = knapsack_at(sub, fibre, tree.worth + base, sub.toll), less = knapsack
    cdef i64 price, ceiling = solve_knapsack(space, &knapsack, tree.taken[0] + base)
    if up >= 0:
        less.room -= sub.slot_waste[up]
        price = ceiling + tolls_to(&knapsack, less.room)
        price -= solve_knapsack(space, &less, tree.taken[1] + base)
        tree.worth[sub.twin[up]] = sub.slot_gain[up] - max(<i64>0, min(price, sub.slot_gain[up]))
    return ceiling


cdef void unfold(const RootedTree* tree, Component* part, u8* chosen) noexcept nogil:
    """Read the plan from the root down. A part with no ceilings yet is split by the prices."""
    cdef const Subproblem* sub = tree.sub
    cdef const u8* taken
    cdef i32 i, fibre, slot, up
    cdef i64 share
    for i in range(sub.fibres):
        fibre = tree.order[i]
        up = tree.upward[fibre]
        taken = tree.taken[up >= 0 and chosen[sub.demand[up]] != 0]
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            if slot == up:
                continue
            chosen[sub.demand[slot]] = taken[slot]
            if part.total < 0:
                share = tree.worth[slot]
                share = sub.slot_gain[slot] - share if sub.is_head[slot] else share
                part.split[sub.demand[slot]] = share * part.scale


cdef Status solve_tree(Component* part, Workers* workers, i32 states) noexcept nogil:
    """Offer the part a plan and a bound. A knapsack may have this many `states`."""
    cdef const Subproblem* sub = &part.sub
    cdef Arena arena = new_arena()
    cdef Workspace space = workers.spaces[0]
    cdef RootedTree tree
    cdef u8* chosen = <u8*>take(&arena, sub.demands, sizeof(u8))
    cdef i64 total = 0, polled = space.work
    cdef i32 left = sub.fibres
    tree.sub, space.state_limit = sub, 1 << 30
    tree.order = <i32*>take(&arena, sub.fibres, sizeof(i32))
    tree.upward = <i32*>take(&arena, sub.fibres, sizeof(i32))
    tree.worth = <i64*>take(&arena, sub.slots, sizeof(i64))
    tree.taken[0] = <u8*>take(&arena, sub.slots, sizeof(u8))
    tree.taken[1] = <u8*>take(&arena, sub.slots, sizeof(u8))
    if states > MOST_STATES:
        deepen(&space, states, workers.control, &arena)
    if arena.failed:
        arena_free(&arena)
        return NO_MEMORY
    order_fibres(&tree)
    while left and not workers.control.stop:
        left -= 1
        total += fold(&tree, &space, tree.order[left])
        if space.work > polled + (1 << 16):
            polled = space.work
            should_stop(workers.control)
    workers.spaces.work = space.work
    if left == 0:
        unfold(&tree, part, chosen)
        offer_plan(part, chosen)
        offer_bound(part, total)
    arena_free(&arena)
    return OK
