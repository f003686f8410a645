"""Merges two plans into one at least as good as either."""

from grooming._core.model.subproblem cimport anchor, join_ends, leave_slack, net_gain, spend
from grooming._core.search.state.component cimport offer_plan
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.types cimport NO_MEMORY, OK, i32, i64
from grooming._core.support.union_find cimport find_root


cdef Status recombine(const Subproblem* sub, const u8* old, u8* new) noexcept nogil:
    """Put `old` back into `new` wherever `new` does not gain.

    The demands on which two feasible plans differ fall into groups that share no fibre, so each
    group can follow either plan.
    """
    cdef Arena arena = new_arena()
    cdef i32* group = <i32*>take(&arena, sub.fibres, sizeof(i32))
    cdef i64* gain = <i64*>take_zeros(&arena, sub.fibres, sizeof(i64))
    cdef i32* changed = <i32*>take(&arena, sub.demands, sizeof(i32))
    cdef i32 i, e, fibre, root, count = 0
    cdef i64 times
    cdef i64* left = <i64*>take(&arena, sub.fibres + 1 if sub.toll else 0, sizeof(i64))
    if arena.failed:
        arena_free(&arena)
        return NO_MEMORY
    for fibre in range(sub.fibres):
        group[fibre] = fibre
    for e in range(sub.demands):
        changed[count] = e
        count += old[e] != new[e]
    for i in range(count):
        join_ends(sub, group, changed[i])
    if sub.toll:
        leave_slack(sub, old, left)
    for i in range(count):
        e = changed[i]
        times, root = 2 * <i64>new[e] - 1, find_root(group, anchor(sub, e))
        gain[root] += net_gain(sub, left, e, times) if sub.toll else times * sub.gain[e]
        if sub.toll:
            spend(sub, left, e, times)
    for i in range(count):
        e = changed[i]
        new[e] ^= gain[find_root(group, anchor(sub, e))] <= 0
    arena_free(&arena)
    return OK


cdef Status merge_plan(Component* part, u8* chosen) noexcept nogil:
    """Keep what is better in a plan that fits."""
    cdef Status status = recombine(&part.sub, part.chosen, chosen)
    if status == OK:
        offer_plan(part, chosen)
    return status
