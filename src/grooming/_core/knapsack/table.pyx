"""Dynamic programming over a table of every net change in waste, where wastes are small.

It visits more sets than `expansion` would, but in vectors. The table has a fixed size, so a larger
capacity never costs more than a failed try.
"""

from libc.string cimport memcpy

from grooming._core.knapsack.relaxation cimport mark_base
from grooming._core.knapsack.workspace cimport TABLE_ENTRIES

cdef enum:
    MOST_ROWS = 256
    HEAVIEST = 1024
    BLOCK = 16  # entries that are trimmed together
    ROOMY = 1 << 28  # more than any entry that matters, or any change in one
    EMPTY = -(1 << 30)


# For each change from the base's waste, from `low` up to `high`: the most that reversing some of
# the items so far adds to the worth, less `rate.whole` for each unit of that change.
cdef struct Row:
    i32* entries
    i32 low
    i32 high


cdef struct Table:
    Row rows[MOST_ROWS]  # before each turn
    i32 rate
    i32 room  # the most change that fits
    i64 slop  # the sum of the profits above 0, which come of rounding
    i64 gained  # by the best set so far, over the base
    i32 last  # the turn of its last reversal, or -1 if it came from the caller
    i32 row  # the row that has its other reversals
    i32 change  # and their place there


cdef inline i64 shift_of(const Workspace* space, i32 turn) noexcept nogil:
    cdef i32 at = space.order[turn]
    return space.waste[at] * (1 - 2 * <i64>space.base[at])


cdef inline i64 profit_of(const Workspace* space, i32 turn) noexcept nogil:
    """At most the item's waste less its cost, unless that is 0."""
    cdef i32 at = space.order[turn]
    return (space.worth[at] - space.rate.whole * space.waste[at]) * (1 - 2 * <i64>space.base[at])


cdef inline Row next_row(Row row, i32 shift, i32 profit, i32* entries) noexcept nogil:
    cdef i32 i, width = row.high - row.low, before = max(-shift, 0)
    cdef i32* fresh = entries + (width if shift > 0 else 0)
    cdef i32* moved = entries + before + shift
    memcpy(entries + before, row.entries, <size_t>width * sizeof(i32))
    for i in range(max(shift, -shift)):
        fresh[i] = EMPTY
    for i in range(width):
        moved[i] = max(moved[i], row.entries[i] + profit)
    return Row(entries, row.low - before, row.high + max(shift, 0))


cdef inline i32 block_top(const i32* entries) noexcept nogil:
    cdef i32 i, top = EMPTY
    for i in range(BLOCK):
        top = max(top, entries[i])
    return top


cdef inline Row trimmed(Row row, i64 hopeless, i64 room, i64 cost, i64 slope) noexcept nogil:
    """Without the ends that cannot beat `hopeless`, once they have paid to go on.

    That takes `cost` at the least, and `slope` for each unit between them and the room.
    """
    while row.high - row.low > BLOCK and block_top(row.entries) <= hopeless + max(
        cost, slope * (room - row.low - BLOCK)
    ):
        row.entries, row.low = row.entries + BLOCK, row.low + BLOCK
    while row.high - row.low > BLOCK and block_top(
        row.entries + row.high - row.low - BLOCK
    ) <= hopeless + max(cost, slope * (row.high - BLOCK - room)):
        row.high -= BLOCK
    return row


cdef inline void try_item(const Workspace* space, Table* table, i32 row, i32 turn) noexcept nogil:
    """Reverse a turn's item in each set of a row, and keep the best that then fits."""
    cdef Row sets = table.rows[row]
    cdef i32 change, top = EMPTY, rate = table.rate, shift = <i32>shift_of(space, turn)
    cdef i64 offset = profit_of(space, turn) + <i64>rate * shift
    cdef i32 high = min(sets.high, table.room - shift + 1), low = sets.low
    if rate:
        low = <i32>max(low, min((table.gained - offset - table.slop) // rate, <i64>high))
    for change in range(low, high):
        top = max(top, sets.entries[change - sets.low] + rate * (change + shift))
    if top + profit_of(space, turn) > table.gained:
        table.gained, table.last, table.row = top + profit_of(space, turn), turn, row
        for change in range(low, high):
            if sets.entries[change - sets.low] + rate * (change + shift) == top:
                table.change = change


cdef void read_back(const Workspace* space, const Table* table, u8* taken) noexcept nogil:
    cdef const Row* row = &table.rows[table.row]
    cdef i32 turn, change = table.change, entry = row.entries[change - row.low]
    mark_base(space, taken)
    taken[space.item[space.order[table.last]]] ^= 1
    for turn in range(table.row - 1, -1, -1):
        row = &table.rows[turn]
        if not (row.low <= change < row.high and row.entries[change - row.low] == entry):
            taken[space.item[space.order[turn]]] ^= 1
            change -= <i32>shift_of(space, turn)
            entry = row.entries[change - row.low]


cdef bint tabulate(Workspace* space, i32 doubtful, i64* best, u8* taken) noexcept nogil:
    """As `expand`, once the items are in order. True if `best` is then the optimum.

    Otherwise the table was too small, and `best` and `taken` have the best set that it found.
    """
    cdef Table table
    cdef Row row = Row(space.table, 0, 1)
    cdef i64 cost, heaviest = space.base_room, slop = 0, rate = space.rate.whole, used = 1
    cdef i32 turn, rows = 0
    if space.table == NULL or space.fee or max(rate, space.relaxed - best[0]) >= ROOMY:
        return False
    for turn in range(doubtful):
        heaviest = max(heaviest, space.waste[space.order[turn]])
    for turn in range(doubtful if heaviest <= HEAVIEST else 0):
        slop += max(profit_of(space, turn), <i64>0)
    cdef i64 most = rate * min(space.base_room, <i64>HEAVIEST) + slop  # that reversals can add
    if heaviest > HEAVIEST or most >= ROOMY:
        return False
    table.rate, table.room, table.slop = <i32>rate, <i32>space.base_room, slop
    table.gained, table.last = best[0] - space.base_worth, -1
    row.entries[0], table.rows[0] = 0, row
    for turn in range(doubtful):
        cost = max(<i64>space.keys[turn] - heaviest, <i64>0)
        if cost >= most - table.gained:
            break
        try_item(space, &table, rows, turn)
        if 2 * cost >= most - table.gained:  # no better set reverses this item and a later one
            continue
        if rows == MOST_ROWS - 1 or used + row.high - row.low + heaviest > TABLE_ENTRIES:
            rows = -1
            break
        row = next_row(
            row, <i32>shift_of(space, turn), <i32>profit_of(space, turn), space.table + used
        )
        used += row.high - row.low
        row = trimmed(row, table.gained - most, table.room, cost, min(cost // heaviest, rate))
        rows += 1
        table.rows[rows] = row
    space.work += 8 * doubtful + (used >> 4)
    if table.last >= 0:
        best[0] = space.base_worth + table.gained
        read_back(space, &table, taken)
    return rows >= 0
