"""The optimum of the knapsack at one fibre.

Few items are enumerated. Many are first cut down to those near the fractional optimum's break, and
then searched by dynamic programming, in a small table or over undominated sets. No cost grows with
the room.
"""

from libc.string cimport memset

from grooming._core.knapsack.expansion cimport expand
from grooming._core.knapsack.relaxation cimport (
    Core, add_to_core, charge, core_knapsack, list_items, mark_base, open_core, pick_core, relax,
    relax_count,
)
from grooming._core.knapsack.subsets cimport MISFIT, best_subset
from grooming._core.knapsack.workspace cimport FEW, Shortlist, tolls_to
from grooming._core.support.types cimport i32, u32

cdef enum:
    CORE = 8  # items around the break that give a first set
    MOST_RIVALS = 8
    MANY = 18  # doubtful items that are worth a second relaxation
    MOST_LEVELS = 8  # numbers of wavelengths to try on either side of the relaxation's


cdef inline void drop_dominated(Workspace* space, i64 room) noexcept nogil:
    """If at most k items fit, drop each that k lighter ones match in worth."""
    cdef i64 rivals[MOST_RIVALS + 1]  # the greatest worths so far, descending
    cdef i32 i, j, most = 0, kept = 0
    cdef i64 worth
    while most <= MOST_RIVALS and most < space.count and space.waste[most] <= room:
        room -= space.waste[most]
        rivals[most] = 0
        most += 1
    if most > MOST_RIVALS:
        return
    for i in range(space.count):
        worth = space.worth[i]
        if worth > rivals[most - 1]:
            space.item[kept], space.waste[kept] = space.item[i], space.waste[i]
            space.worth[kept] = worth
            kept += 1
            for j in range(most):
                rivals[j], worth = max(rivals[j], worth), min(rivals[j], worth)
    space.count = kept


cdef inline i64 solve_core(
    Workspace* space, const Knapsack* knapsack, const Core* core, i64 best, u8* taken
) noexcept nogil:
    """The better of `best` and the core's optimum, which then replaces `taken`."""
    cdef u32 mask
    cdef Knapsack few = core_knapsack(core, knapsack)
    cdef i64 found = core.rest - tolls_to(knapsack, core.room) + best_subset(&few, &mask)
    cdef int j
    space.work += (1 << core.count) >> 7
    if found <= best:
        return best
    mark_base(space, taken)
    for j in range(core.count):
        taken[space.item[core.at[j]]] = mask >> j & 1
    return found


cdef inline i32 list_doubtful(Workspace* space, i64 best) noexcept nogil:
    """List in `order` and `keys` the items that a better set could reverse, and their costs."""
    cdef i32 i, count = 0
    for i in range(space.count):
        space.order[count], space.keys[count] = i, space.cost[i]
        count += space.cost[i] < space.relaxed - best
    return count


cdef i64 solve_listed(
    Workspace* space, const Knapsack* knapsack, bint all_free, i64 best, u8* taken
) noexcept nogil:
    """As `solve_knapsack`, after `list_items`, but never below `best`.

    `taken` comes empty, and may stay so if no set beats `best`.
    """
    cdef Core core
    cdef Knapsack few = knapsack[0]
    cdef i32 i, doubtful
    cdef i64 found = 0
    cdef u32 mask
    if all_free:
        for i in range(space.count):
            taken[space.item[i]] = 1
            found += space.worth[i]
        return max(best, found)
    drop_dominated(space, knapsack.room)
    if space.count <= FEW:
        few.count, few.waste, few.worth = space.count, space.waste, space.worth
        found = best_subset(&few, &mask)
        space.work += (1 << space.count) >> 7
        for i in range(space.count):
            taken[space.item[i]] = mask >> i & 1
        return max(best, found)

    space.work += 4 * space.count
    relax(space, knapsack)
    pick_core(space, &core, CORE)
    best = solve_core(space, knapsack, &core, best, taken)
    doubtful = list_doubtful(space, best)
    if doubtful > MANY and knapsack.toll == 0 and relax_count(space, knapsack.room):
        pick_core(space, &core, CORE)
        best = solve_core(space, knapsack, &core, best, taken)
        doubtful = list_doubtful(space, best)
    if doubtful > FEW + 1:
        if knapsack.toll:
            return solve_levels(space, knapsack, best, taken)
        return expand(space, doubtful, best, taken)
    open_core(space, &core)
    for i in range(doubtful):
        add_to_core(space, &core, space.order[i])
    return solve_core(space, knapsack, &core, best, taken)


cdef Knapsack fill_shortlist(Workspace* space, i64 best, i64* rest) noexcept nogil:
    """The items that a set as good as `best` could reverse, in the room that the others leave.

    Every such set agrees with the base on the others. `rest` gets their worth.
    """
    cdef Shortlist shortlist = space.shortlist
    cdef i64 room = space.base_room, held
    cdef i32 i, count = 0
    cdef bint doubtful
    rest[0] = space.base_worth
    for i in range(space.count):
        shortlist.item[count] = space.item[i]
        shortlist.waste[count], shortlist.worth[count] = space.waste[i], space.worth[i]
        doubtful = space.cost[i] <= space.relaxed - best
        held = -<i64>(doubtful & space.base[i])
        room += space.waste[i] & held
        rest[0] -= space.worth[i] & held
        count += doubtful
    return Knapsack(count, shortlist.waste, shortlist.worth, room, 1, 0)


cdef i64 solve_levels(Workspace* space, const Knapsack* whole, i64 best, u8* taken) noexcept nogil:
    """Beat `best`, the value of `taken`, with a toll-free knapsack for each number of wavelengths.

    Go up from the relaxation's number, and then down. A level's own relaxation bounds those beyond
    it too, if its price for a wavelength's worth of waste is on their side of the toll.
    """
    cdef Shortlist shortlist = space.shortlist
    cdef i64 rest, found, offset, level, reached, price, ceiling = best, relaxed = space.relaxed
    cdef i64 capacity = whole.capacity, first = space.base_room // capacity
    cdef Knapsack plain = fill_shortlist(space, best, &rest)
    cdef i64 room = plain.room
    cdef i32 i
    cdef int step
    cdef bint all_fit
    for step in range(-1, 2, 2):  # a level is the number of wavelengths left dark
        level = first + (step > 0)
        while 0 <= level <= room // capacity:
            if max(level - first, first - level) > MOST_LEVELS:
                ceiling = relaxed
                break
            plain.room = room - level * capacity
            offset = rest - tolls_to(whole, level * capacity)
            level += step
            space.work += 8 + 4 * plain.count
            all_fit = list_items(space, &plain)
            if not all_fit:
                relax(space, &plain)
                if space.relaxed + offset <= best:
                    price = charge(space.rate, capacity)
                    if step > 0 and price >= whole.toll:
                        break
                    # Below a capacity, an item may be unlisted that fits at the next level.
                    if step < 0 and plain.room >= capacity and price < whole.toll and (
                        capacity <= space.rate.widest
                    ):
                        break
                    continue
            memset(shortlist.taken, 0, plain.count)
            found = solve_listed(space, &plain, all_fit, best - offset, shortlist.taken)
            ceiling, reached = max(ceiling, found + offset), offset
            for i in range(plain.count):
                reached += shortlist.worth[i] & -<i64>shortlist.taken[i]
            if reached > best:
                best = reached
                for i in range(plain.count):
                    taken[shortlist.item[i]] = shortlist.taken[i]
            if all_fit and step < 0 and plain.room >= capacity:
                break
    return max(best, ceiling)


cdef i64 solve_knapsack(Workspace* space, const Knapsack* knapsack, u8* taken) noexcept nogil:
    """A value that no set exceeds; and in `taken`, a set that fits.

    The set reaches the value, unless the knapsack is so hard that the search was cut short.
    """
    cdef i32 i, count = knapsack.count
    cdef i64 best
    cdef u32 mask
    space.work += 8 + count
    if count > FEW:
        memset(taken, 0, count)
        return solve_listed(space, knapsack, list_items(space, knapsack), MISFIT, taken)
    best = best_subset(knapsack, &mask)
    space.work += (1 << count) >> 7
    for i in range(count):
        taken[i] = mask >> i & 1
    return best
