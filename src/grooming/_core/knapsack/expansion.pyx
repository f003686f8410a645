"""Dynamic programming outwards from a relaxation's base, over the sets that none dominates."""

from libc.string cimport memcpy

from grooming._core.knapsack.relaxation cimport mark_base
from grooming._core.knapsack.table cimport tabulate
from grooming._core.knapsack.workspace cimport STEPS_A_STATE, State, Step
from grooming._core.support.bits cimport bit_length
from grooming._core.support.control cimport should_stop
from grooming._core.support.platform cimport trailing_zeros
from grooming._core.support.sorting cimport sort_pairs
from grooming._core.support.types cimport u32, u64

cdef enum:
    NO_WINNER = -2
    AFFORDABLE = 16  # reversals of mean cost; if the gap pays for more, costs rule out little
    TURNS = 32  # the bits of a `Step`

cdef i64 HUGE = 1LL << 62  # more than any waste or worth, or any total of them


cdef struct Frontier:
    State* states  # by rising excess and worth
    State* reversed  # scratch, as is the next
    State* merged
    i32 count
    i32 steps
    State winner  # the best set that fits; its `step` is NO_WINNER if it came from the caller
    i32 winning_turn
    i32 partner  # an item that the winner also reverses, out of turn; or -1
    i64 freeable  # the waste of the base's items that are yet to have their turn
    i64 winnable  # the worth of the others that are


cdef inline void merge(Frontier* front, i32 moved) noexcept nogil:
    """Add the `moved` reversed states, and drop the dominated. Branches would be unpredictable."""
    cdef const State* source
    cdef State* merged = front.merged
    cdef const State* one = front.states
    cdef const State* other = front.reversed
    cdef i64 second, keep, top = -1, last = HUGE, kept = 0
    cdef i32 _
    front.states[front.count].excess = front.reversed[moved].excess = HUGE
    for _ in range(front.count + moved):
        second = other.excess < one.excess
        source = one + ((other - one) & -second)
        one, other = one + (1 - second), other + second
        keep = source.worth > top
        top = max(top, source.worth)
        kept -= keep & (source.excess == last)
        last += (source.excess - last) & -keep
        merged[kept] = source[0]
        kept += keep
    front.states, front.merged, front.count = merged, front.states, <i32>kept


cdef inline void take_turn(const Workspace* space, Frontier* front, i32 turn) noexcept nogil:
    """Reverse the next item in every state. One lives on if later reversals could make it win."""
    cdef State* states = front.states
    cdef State* reversed = front.reversed
    cdef State state
    cdef i32 i, kept = 0, moved = 0, at = space.order[turn]
    cdef i64 sign = 1 - 2 * <i64>space.base[at], best = front.winner.worth
    cdef i64 waste = sign * space.waste[at], worth = sign * space.worth[at], cost = space.cost[at]
    cdef i64 reach = space.relaxed - <i64>space.keys[turn + 1]
    cdef i64 freeable = front.freeable + min(waste, <i64>0)
    cdef i64 more = front.winnable - max(worth, <i64>0)
    cdef u32 bit = <u32>1 << turn % TURNS
    for i in range(front.count):
        state = states[i]
        states[kept] = state
        kept += (state.excess <= freeable) & (min(reach - state.cost, state.worth + more) > best)
        state.excess += waste
        state.worth += worth
        state.cost += cost
        state.recent |= bit
        if (state.excess <= 0) & (state.worth > best):
            front.winner, front.winning_turn, front.partner, best = state, turn, -1, state.worth
        reversed[moved] = state
        moved += (state.excess <= freeable) & (min(reach - state.cost, state.worth + more) > best)
    front.count, front.freeable, front.winnable = kept, freeable, more
    if moved:
        merge(front, moved)


cdef void alternate(Workspace* space, i32 doubtful) noexcept nogil:
    """The base's items from the heaviest and the others from the lightest, by turns.

    Where the number of items is held and costs tie, that makes exchanges that fill the room.
    """
    cdef i32* listed = space.order + doubtful
    cdef i32 turn = 0, held = doubtful, free = -1
    memcpy(listed, space.order, doubtful * sizeof(i32))
    while turn < doubtful:
        held -= 1
        while held >= 0 and not space.base[listed[held]]:
            held -= 1
        free += 1
        while free < doubtful and space.base[listed[free]]:
            free += 1
        if held >= 0:
            space.order[turn], space.keys[turn] = listed[held], space.cost[listed[held]]
            turn += 1
        if free < doubtful:
            space.order[turn], space.keys[turn] = listed[free], space.cost[listed[free]]
            turn += 1


cdef void order_items(Workspace* space, Frontier* front, i32 doubtful, i64 gap) noexcept nogil:
    """Cheapest first; `keys` gets the least cost from each turn on.

    A long search whose costs rule out little takes the heaviest first, which makes fewer states.
    """
    cdef double costs = 0
    cdef i32 turn, at
    for turn in range(doubtful):
        at = space.order[turn]
        costs += space.cost[at]
        front.freeable += space.waste[at] & -<i64>space.base[at]
        front.winnable += space.worth[at] & (<i64>space.base[at] - 1)
    space.keys[doubtful] = gap
    if space.control != NULL and AFFORDABLE * costs < <double>gap * doubtful:
        for turn in range(doubtful // 2):
            at = doubtful - 1 - turn
            space.order[turn], space.order[at] = space.order[at], space.order[turn]
        for turn in range(doubtful - 1, -1, -1):
            space.keys[turn] = min(<u64>space.cost[space.order[turn]], space.keys[turn + 1])
        return
    if space.fee:
        alternate(space, doubtful)
    sort_pairs(
        space.keys, space.order, doubtful, bit_length(gap), space.keys + doubtful + 1,
        space.order + doubtful,
    )


cdef void record_turns(Workspace* space, Frontier* front) noexcept nogil:
    cdef State* state
    cdef i32 i
    for i in range(front.count):
        state = &front.states[i]
        space.steps[front.steps] = Step(state.recent, state.step)
        state.recent, state.step = 0, front.steps
        front.steps += 1


cdef void pair_up(const Workspace* space, Frontier* front, i32 done, i32 doubtful) noexcept nogil:
    """Try each item that has had no turn with the best state that it then fits."""
    cdef const State* state
    cdef i32 turn, at, count
    cdef i64 sign
    for turn in range(done, doubtful):
        at, state, count = space.order[turn], front.states, front.count
        sign = 1 - 2 * <i64>space.base[at]
        while count > 1:
            state += count // 2 * (state[count // 2].excess + sign * space.waste[at] <= 0)
            count -= count // 2
        if state.excess + sign * space.waste[at] <= 0 and (
            state.worth + sign * space.worth[at] > front.winner.worth
        ):
            front.winner, front.winning_turn, front.partner = state[0], max(done - 1, 0), at
            front.winner.worth += sign * space.worth[at]


cdef void read_winner(const Workspace* space, const Frontier* front, u8* taken) noexcept nogil:
    cdef Step step = Step(front.winner.recent, front.winner.step)
    cdef i32 first = front.winning_turn - front.winning_turn % TURNS
    mark_base(space, taken)
    if front.partner >= 0:
        taken[space.item[front.partner]] ^= 1
    while True:
        while step.reversed:
            taken[space.item[space.order[first + trailing_zeros(step.reversed)]]] ^= 1
            step.reversed &= step.reversed - 1
        if step.before < 0:
            return
        step, first = space.steps[step.before], first - TURNS


cdef i64 expand(Workspace* space, i32 doubtful, i64 best, u8* taken) noexcept nogil:
    """Beat `best` by reversing items of `space.order`, and return a ceiling.

    `best` is at least the base's worth. If the states outgrow their room, any better set reverses
    an item not yet tried, and the least of their costs gives the ceiling.
    """
    cdef i32 turn, most_steps = STEPS_A_STATE * space.most_states, room = 2 * space.most_states + 1
    cdef Frontier front = Frontier(
        space.states, space.states + room, space.states + 2 * room, 1, 0,
        State(0, best, 0, NO_WINNER, 0), 0, -1, 0, 0,
    )
    cdef i64 ceiling = 0, effort = 0, polled = 0, paired = 2 * <i64>doubtful
    cdef i64 gap = space.relaxed - best
    cdef i64 most_effort = min(space.state_limit * (space.count + 32), <i64>TURNS * most_steps)
    order_items(space, &front, doubtful, gap)
    if tabulate(space, doubtful, &front.winner.worth, taken):
        return front.winner.worth
    front.states[0] = State(-space.base_room, space.base_worth, 0, -1, 0)
    for turn in range(doubtful):
        if space.control != NULL and effort > polled + (1 << 17):
            polled, most_effort = effort, 0 if should_stop(space.control) else most_effort
        if (
            front.count > space.most_states or front.steps + front.count > most_steps
            or effort > most_effort
        ):
            ceiling = space.relaxed - <i64>space.keys[turn]
            pair_up(space, &front, turn, doubtful)
            break
        if front.count > paired:  # a good set early makes most states die
            pair_up(space, &front, turn, doubtful)
            paired = 2 * front.count
        if turn and turn % TURNS == 0:
            record_turns(space, &front)
        effort += front.count
        take_turn(space, &front, turn)
        if front.count == 0:
            break
    space.work += 2 * effort
    if front.winner.step != NO_WINNER:
        read_winner(space, &front, taken)
    return max(front.winner.worth, ceiling)
