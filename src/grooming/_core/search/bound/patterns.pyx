"""A split for traffic of few sizes, by column generation. It proves nothing.

Where many demands tie, a subgradient picks among them at random, and the bound stalls. But a price
for each fibre and size does nearly as well as a share for each demand, and such prices are the
duals of a small linear program: see `Master`. Between runs of steps on it, each fibre's knapsack
adds the pattern that pays best.
"""

from libc.math cimport INFINITY, fabs

from grooming._core.knapsack.solve cimport solve_knapsack
from grooming._core.knapsack.workspace cimport FULL_STATE_LIMIT, Knapsack, Workspace, tolls_to
from grooming._core.model.subproblem cimport greatest_gain
from grooming._core.search.bound.master cimport (
    MOST_PATTERNS, Column, Master, Mixture, SizeClass, Variable, begin_run, iterate, pattern_of,
    rebalance, width_of,
)
from grooming._core.search.state.component cimport gap_asked
from grooming._core.search.state.pace cimport Pace, new_pace
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.search.state.workers cimport for_all_fibres, knapsack_at, work_done
from grooming._core.support.arena cimport Arena, arena_free, new_arena, take, take_zeros
from grooming._core.support.control cimport should_stop
from grooming._core.support.platform cimport now
from grooming._core.support.types cimport NO_MEMORY, OK, STOPPED, u8


cdef struct Program:
    Component* part
    Master master
    double unit  # of the master's gains
    i32* slot  # each class's first, and then the number of slots
    i32* ends  # each demand's two classes
    float* taken  # for each demand
    # The rest is set by `price_out`.
    i64* prices  # for each class and the loose one, times the part's scale
    u8* held  # likewise: whether a pattern has any of it
    i64* ceilings  # for each fibre
    double bound  # at those prices
    double value  # of the master's choices, which may not quite fit


cdef inline bint opens_class(const Subproblem* sub, i32 fibre, i32 slot) noexcept nogil:
    return slot == sub.start[fibre] or sub.slot_waste[slot] != sub.slot_waste[slot - 1]


cdef i32 count_classes(const Subproblem* sub) noexcept nogil:
    cdef i32 fibre, slot, count = 0
    for fibre in range(sub.fibres):
        for slot in range(sub.start[fibre], sub.start[fibre + 1]):
            count += opens_class(sub, fibre, slot)
    return count


cdef void make_room(Mixture* mixture, double* held, i32 width) noexcept nogil:
    """Drop the patterns long idle. If it is still full, merge the lightest into the last."""
    cdef int j, kept = 0, least = 0, last = MOST_PATTERNS - 1
    cdef double share
    cdef i32 c
    for j in range(mixture.count):
        mixture.idle[j] = (mixture.idle[j] + 1) * (mixture.weight[j].now < 1e-9)
        if mixture.idle[j] <= PARAMETERS.idle_runs:
            mixture.weight[kept], mixture.toll[kept] = mixture.weight[j], mixture.toll[j]
            mixture.idle[kept] = mixture.idle[j]
            for c in range(width):
                held[kept * width + c] = held[j * width + c]
            kept += 1
    mixture.count = min(kept, last)
    if kept == MOST_PATTERNS:
        for j in range(last):
            least = j if mixture.weight[j].now < mixture.weight[least].now else least
        mixture.weight[least].now += mixture.weight[last].now
        share = min((mixture.weight[last].now + 1e-9) / (mixture.weight[least].now + 1e-9), 1.0)
        mixture.toll[least] += share * (mixture.toll[last] - mixture.toll[least])
        mixture.idle[least] = 0
        for c in range(width):
            held[least * width + c] += share * (held[last * width + c] - held[least * width + c])


cdef void add_pattern(Program* program, i32 fibre, const i64* counts) noexcept nogil:
    """Unless the fibre has it already. It starts with no weight."""
    cdef const Subproblem* sub = &program.part.sub
    cdef Master* master = &program.master
    cdef Mixture* mixture = &master.mixtures[fibre]
    cdef Knapsack knapsack = knapsack_at(sub, fibre, NULL, sub.toll)
    cdef i64 left = knapsack.room
    cdef i32 c, width = width_of(master, fibre)
    cdef double apart
    cdef int j
    for j in range(mixture.count):
        apart = 0
        for c in range(width):
            apart += fabs(pattern_of(master, fibre, j)[c] - counts[c])
        if apart == 0:
            mixture.idle[j] = 0
            return
    make_room(mixture, pattern_of(master, fibre, 0), width)
    j = mixture.count
    for c in range(width):
        pattern_of(master, fibre, j)[c] = counts[c]
        left -= counts[c] * sub.slot_waste[program.slot[master.first[fibre] + c]]
    mixture.weight[j], mixture.idle[j] = Variable(j == 0, 0), 0
    mixture.toll[j] = tolls_to(&knapsack, left) / program.unit
    mixture.count += 1


cdef i64 best_pattern(Program* program, Workspace* space, i32 fibre) noexcept nogil:
    """The fibre's ceiling, with a pattern in `space.input`."""
    cdef const Subproblem* sub = &program.part.sub
    cdef Knapsack knapsack = knapsack_at(sub, fibre, space.input, sub.toll * program.part.scale)
    cdef const i32* first = program.master.first + fibre
    cdef i32 _, c, item = 0
    cdef i64 waste
    cdef double price, scale = program.unit * program.part.scale
    knapsack.count, knapsack.waste = 0, space.output
    for c in range(first[0], first[1]):  # of each class, only as many as fit
        price = program.master.sizes[c].price.now
        program.prices[c] = <i64>(min(price, 2.0) * scale) if price > 0 else 0
        waste = sub.slot_waste[program.slot[c]]
        for _ in range(min(<i64>program.slot[c + 1] - program.slot[c], knapsack.room // waste)):
            space.output[knapsack.count], space.input[knapsack.count] = waste, program.prices[c]
            knapsack.count += 1
    space.state_limit = FULL_STATE_LIMIT
    cdef i64 ceiling = solve_knapsack(space, &knapsack, space.marks)
    for c in range(first[0], first[1]):
        space.input[c - first[0]] = 0
        while item < knapsack.count and space.output[item] == sub.slot_waste[program.slot[c]]:
            space.input[c - first[0]] += space.marks[item]
            item += 1
    return ceiling


cdef void find_patterns(void* context, Workspace* space, i32 first, i32 last) noexcept nogil:
    cdef Program* program = <Program*>context
    cdef const Master* master = &program.master
    cdef u8* held
    cdef i32 fibre, c
    cdef int j
    for fibre in range(first, last):
        program.ceilings[fibre] = best_pattern(program, space, fibre)
        add_pattern(program, fibre, space.input)
        held = program.held + master.first[fibre]
        for c in range(width_of(master, fibre)):
            held[c] = False
            for j in range(master.mixtures[fibre].count):
                held[c] |= pattern_of(master, fibre, j)[c] > 0


cdef void list_columns(Program* program) noexcept nogil:
    """Leave out the demands that rest well within their choice."""
    cdef const Subproblem* sub = &program.part.sub
    cdef Master* master = &program.master
    cdef Column* column
    cdef const i32* ends
    cdef i64 surplus, margin, scale = program.part.scale
    cdef i32 e
    cdef float taken
    master.count = 0
    for e in range(master.classes + 1):
        master.sizes[e].settled = 0
    for e in range(sub.demands):
        ends, taken = program.ends + 2 * <i64>e, program.taken[e]
        surplus = sub.gain[e] * scale - program.prices[ends[0]] - program.prices[ends[1]]
        # A class that no pattern holds keeps its price, which is just too high for its demands.
        margin = sub.gain[e] * scale // 8 if program.held[ends[0]] & program.held[ends[1]] else -3
        if taken == 0 and surplus < -margin:
            continue
        program.bound += <double>max(surplus, <i64>0) / scale
        program.value += <double>sub.gain[e] * taken
        if taken == 1 and surplus > max(margin, <i64>0):
            master.sizes[ends[0]].settled += 1
            master.sizes[ends[1]].settled += 1
            continue
        column = &master.columns[master.count]
        column.taken.now, column.gain, column.demand = taken, sub.gain[e] / program.unit, e
        column.ends[0], column.ends[1] = ends[0], ends[1]
        master.count += 1


cdef bint price_out(Program* program, Workers* workers) noexcept nogil:
    """Give the master the patterns and columns that its prices call for. False if told to stop."""
    cdef const Mixture* mixture
    cdef i32 fibre
    cdef int j
    if not for_all_fibres(workers, &program.part.sub, find_patterns, program):
        return False
    program.bound = program.value = 0
    for fibre in range(program.master.fibres):
        mixture = &program.master.mixtures[fibre]
        program.bound += <double>program.ceilings[fibre] / program.part.scale
        for j in range(mixture.count):
            program.value -= mixture.toll[j] * mixture.weight[j].now * program.unit
    list_columns(program)
    workers.spaces.work += program.part.sub.demands // 2
    return True


cdef bint run_master(Program* program, int steps, Workers* workers) noexcept nogil:
    """After `price_out`. False if told to stop."""
    cdef Master* master = &program.master
    cdef i32 i, columns = master.count
    begin_run(master)
    for i in range(steps):
        iterate(master, i, i == steps - 1)
        workers.spaces.work += columns // 2 + 2 * <i64>master.classes + 8 * <i64>master.fibres
        if should_stop(workers.control):
            return False
    rebalance(master)
    for i in range(columns):
        program.taken[master.columns[i].demand] = <float>master.columns[i].taken.now
    return True


cdef void write_split(const Program* program, i64* split) noexcept nogil:
    """Give each end its price, and half of what is over or short."""
    cdef const Subproblem* sub = &program.part.sub
    cdef const i32* ends
    cdef i64 worth, lean
    cdef i32 e
    for e in range(sub.demands):
        ends, worth = program.ends + 2 * <i64>e, sub.gain[e] * program.part.scale
        lean = max(-worth, min(program.prices[ends[0]] - program.prices[ends[1]], worth))
        if max(sub.tail[e], sub.head[e]) == sub.fibres:
            lean = worth if sub.head[e] == sub.fibres else -worth
        split[e] = (worth + lean) // 2


cdef void open_fibre(Program* program, i32 fibre, i64* counts) noexcept nogil:
    """A class starts at its mean share, and the fibre with the plan's pattern."""
    cdef const Component* part = program.part
    cdef const Subproblem* sub = &part.sub
    cdef Master* master = &program.master
    cdef SizeClass* size = NULL
    cdef i32 slot, e, first = master.first[fibre], c = first - 1
    cdef double share
    for slot in range(sub.start[fibre], sub.start[fibre + 1]):
        if opens_class(sub, fibre, slot):
            c += 1
            size, program.slot[c], counts[c - first] = &master.sizes[c], slot, 0
        e = sub.demand[slot]
        program.ends[2 * <i64>e + sub.is_head[slot]] = c
        counts[c - first] += part.chosen[e]
        share = <double>part.split[e] / part.scale
        share = (sub.gain[e] - share if sub.is_head[slot] else share) / program.unit
        size.price.now += (share - size.price.now) / (slot - program.slot[c] + 1)
    master.first[fibre + 1], program.slot[c + 1] = c + 1, sub.start[fibre + 1]
    add_pattern(program, fibre, counts)


cdef Status open_program(
    Program* program, Component* part, Workers* workers, Arena* arena
) noexcept nogil:
    cdef const Subproblem* sub = &part.sub
    cdef Master* master = &program.master
    cdef i64 classes = count_classes(sub)
    cdef i32 i
    program.part, program.unit = part, max(greatest_gain(sub), sub.toll)
    program.slot = <i32*>take(arena, classes + 1, sizeof(i32))
    program.ends = <i32*>take(arena, 2 * <i64>sub.demands, sizeof(i32))
    program.prices = <i64*>take_zeros(arena, classes + 1, sizeof(i64))
    program.held = <u8*>take(arena, classes + 1, sizeof(u8))
    program.ceilings = <i64*>take(arena, sub.fibres, sizeof(i64))
    master.fibres, master.classes = sub.fibres, <i32>classes
    master.first = <i32*>take_zeros(arena, sub.fibres + 1, sizeof(i32))
    master.sizes = <SizeClass*>take_zeros(arena, classes + 1, sizeof(SizeClass))
    master.mixtures = <Mixture*>take_zeros(arena, sub.fibres, sizeof(Mixture))
    master.held = <double*>take_zeros(arena, classes * MOST_PATTERNS, sizeof(double))
    master.columns = <Column*>take(arena, sub.demands, sizeof(Column))
    if arena.failed:
        return NO_MEMORY
    program.held[classes] = True
    for i in range(sub.demands):
        program.ends[2 * <i64>i] = program.ends[2 * <i64>i + 1] = master.classes
        program.taken[i] = part.chosen[i]
    for i in range(sub.fibres):
        open_fibre(program, i, workers.spaces.input)
    master.balance = PARAMETERS.first_balance
    return OK


cdef bint generate(Program* program, Workers* workers, i64 until, i64* split) noexcept nogil:
    """Until the bound proves the plan, or is near enough to the value. False if told to stop."""
    cdef Component* part = program.part
    cdef Pace pace = new_pace(workers.control, 0, PARAMETERS.bound_time)
    cdef double least = INFINITY, length = PARAMETERS.first_run
    cdef double close = PARAMETERS.closeness * part.grain
    cdef double enough = PARAMETERS.program_share * gap_asked(part)
    cdef int met = 0
    while price_out(program, workers):
        if program.bound < least:
            least = program.bound
            write_split(program, split)
        met = met + 1 if fabs(program.bound - program.value) < close else 0
        part.sizes_done = met >= 2 and length > 2 * PARAMETERS.first_run
        if (
            part.sizes_done or least + close < part.value + part.grain
            or (length > PARAMETERS.first_run and fabs(least - program.value) < enough)
            or work_done(workers) >= until or now() > pace.began + pace.span
        ):
            return True
        if not run_master(program, <int>length, workers):
            break
        length = min(length * PARAMETERS.run_growth, PARAMETERS.longest_run)
    return False


cdef Status split_by_sizes(
    Component* part, Workers* workers, i64 budget, i64* split, float* taken
) noexcept nogil:
    """For a part that `has_headroom`: a split, and a choice from 0 to 1 for each demand.

    This starts from the part's split and plan, and does about `budget` work at most.
    """
    cdef Arena arena = new_arena()
    cdef Program program
    program.taken = taken
    cdef Status status = open_program(&program, part, workers, &arena)
    if status == OK and not generate(&program, workers, work_done(workers) + budget, split):
        status = STOPPED
    arena_free(&arena)
    return status
