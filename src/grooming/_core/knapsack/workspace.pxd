"""The knapsack at a fibre, and one thread's scratch for solving such knapsacks."""

from grooming._core.support.arena cimport Arena, take
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport i32, i64, u8, u32, u64


cdef enum:
    FEW = 12  # items that are quicker to enumerate than to cut down
    MOST_STATES = 512  # unless `deepen` allows more
    STEPS_A_STATE = 16
    FULL_STATE_LIMIT = 4096
    TABLE_ENTRIES = 1 << 16


# Items come in order of rising waste, and no worth is negative. A set fits if its waste is within
# the room. Its value is its worth, less `toll` for each wavelength that it adds: one for each
# multiple of `capacity` that the room falls past. With a toll, every waste is below the capacity.
# All the worths, with a toll for each, add up to at most 4e18.
cdef struct Knapsack:
    i32 count
    const i64* waste
    const i64* worth
    i64 room
    i64 capacity
    i64 toll


cdef struct Rate:  # a price for a unit of waste, in fixed point, so that charges are exact
    i64 whole
    u64 fraction  # over 2 ** 64
    i64 widest  # a greater waste is charged as this one, to stay within 64 bits


cdef struct State:  # a set of departures from the base solution
    i64 excess  # waste, less the room
    i64 worth
    i64 cost  # the reduced costs given up
    i32 step  # the record of its earlier departures, or -1
    u32 recent  # a bit for each departure since


cdef struct Step:
    u32 reversed
    i32 before


cdef struct Shortlist:  # the items that `solve_knapsack` tries again at each number of wavelengths
    i32* item
    i64* waste
    i64* worth
    u8* taken


# The arrays of items have room for the widest fibre.
cdef struct Workspace:
    i64* input  # for the caller
    i64* output  # for the caller
    u8* marks  # for the caller
    float* offers  # for the caller; these four have room for a bundle too
    float* prices
    float* lifts
    i32* pulls
    i64 state_limit  # the states for each item that a search may try before it settles for a bound
    i32 count  # the *listed* items: those that could be in a best set, in the caller's order
    i32* item  # each one's position in the caller's arrays
    i64* waste
    i64* worth
    u8* base  # whether the fractional optimum holds it whole
    u8* marked  # a spare for `base`
    i64* cost  # its reduced cost: the least that reversing `base` loses from `relaxed`
    double ratio  # the price of waste in the fractional optimum
    Rate rate  # the same, as it was charged
    i64 fee  # the price of an item
    i64 relaxed  # no set has a greater value
    i64 base_room  # what the base leaves
    i64 base_worth
    Shortlist shortlist
    u64* keys  # twice the widest
    i32* order  # twice the widest
    i32 most_states
    Control* control  # polled by a search that `deepen` has allowed to be long; otherwise NULL
    State* states
    Step* steps
    i32* table  # NULL if no fibre is wide enough to repay one
    i64 work  # a count of effort that is the same on every machine


cdef inline i64 free_room(const Knapsack* knapsack) noexcept nogil:
    """The waste that fits without a toll."""
    return knapsack.room % knapsack.capacity if knapsack.toll else knapsack.room


cdef inline i64 tolls_to(const Knapsack* knapsack, i64 left) noexcept nogil:
    """What a set pays if it leaves this much of the room."""
    if knapsack.toll == 0:
        return 0
    return knapsack.toll * (knapsack.room // knapsack.capacity - left // knapsack.capacity)


cdef inline void deepen(
    Workspace* space, i32 states, Control* control, Arena* arena
) noexcept nogil:
    """Give a workspace room for this many states."""
    space.most_states, space.control = states, control
    space.states = <State*>take(arena, 3 * (2 * <i64>states + 1), sizeof(State))
    space.steps = <Step*>take(arena, STEPS_A_STATE * <i64>states, sizeof(Step))


cdef inline Workspace* new_workspaces(int workers, i32 widest, Arena* arena) noexcept nogil:
    """Worker w's is at index 2 w, so that no two share a cache line. NULL if out of memory."""
    cdef Workspace* spaces = <Workspace*>take(arena, 2 * workers, sizeof(Workspace))
    cdef Workspace* space
    cdef i64 size = <i64>widest + 16
    cdef bint wide = widest > FEW
    cdef int worker
    for worker in range(0 if arena.failed else workers):
        space = spaces + 2 * worker
        space.input = <i64*>take(arena, size, sizeof(i64))
        space.output = <i64*>take(arena, size, sizeof(i64))
        space.marks = <u8*>take(arena, 2 * size, sizeof(u8))
        space.offers = <float*>take(arena, size + 128, sizeof(float))
        space.prices = <float*>take(arena, size + 128, sizeof(float))
        space.lifts = <float*>take(arena, size + 128, sizeof(float))
        space.pulls = <i32*>take(arena, size + 128, sizeof(i32))
        space.item = <i32*>take(arena, size, sizeof(i32))
        space.waste = <i64*>take(arena, size, sizeof(i64))
        space.worth = <i64*>take(arena, size, sizeof(i64))
        space.base = <u8*>take(arena, size, sizeof(u8))
        space.marked = <u8*>take(arena, size, sizeof(u8))
        space.cost = <i64*>take(arena, size, sizeof(i64))
        space.shortlist = Shortlist(
            <i32*>take(arena, size, sizeof(i32)), <i64*>take(arena, size, sizeof(i64)),
            <i64*>take(arena, size, sizeof(i64)), <u8*>take(arena, size, sizeof(u8)),
        )
        space.keys = <u64*>take(arena, 2 * size, sizeof(u64))
        space.order = <i32*>take(arena, 2 * size, sizeof(i32))
        space.table = <i32*>take(arena, TABLE_ENTRIES, sizeof(i32)) if widest > 2 * FEW else NULL
        deepen(space, MOST_STATES * wide, NULL, arena)
        space.work, space.state_limit = 0, FULL_STATE_LIMIT
    return NULL if arena.failed else spaces
