"""Solves the linear program of `patterns` by the primal-dual hybrid gradient method.

Each step is reflected and then drawn back towards where the run began, as in Halpern's iteration.
With restarts, that converges linearly, however many of the demands tie.
"""

from libc.math cimport INFINITY, fabs, pow, sqrt

from grooming._core.search.state.parameters cimport PARAMETERS


cdef struct Blend:  # of a variable's reflection, its last value and its anchor
    double reflected
    double last
    double anchor


cdef inline double update(Variable* variable, double moved, Blend blend) noexcept nogil:
    """Returns the reflection of the variable in `moved`."""
    cdef double reflected = 2 * moved - variable.now
    variable.now = (
        blend.reflected * reflected + blend.last * variable.now + blend.anchor * variable.anchor
    )
    return reflected


cdef void size_mixture_steps(Master* master, i32 fibre) noexcept nogil:
    """Weights add up to 1, so only the patterns' differences from their mean limit a step."""
    cdef Mixture* mixture = &master.mixtures[fibre]
    cdef double spread[MOST_PATTERNS]
    cdef double mean, apart, widest = 1
    cdef i32 c
    cdef int j
    for j in range(mixture.count):
        spread[j], mixture.weight[j].anchor = 0, mixture.weight[j].now
    for c in range(width_of(master, fibre)):
        mean = 0
        for j in range(mixture.count):
            mean += pattern_of(master, fibre, j)[c] / mixture.count
        for j in range(mixture.count):
            apart = fabs(pattern_of(master, fibre, j)[c] - mean)
            spread[j] += apart
            master.sizes[master.first[fibre] + c].step += apart
    for j in range(mixture.count):
        widest = max(widest, spread[j])
    mixture.step = 1 / (widest * master.balance)


cdef void begin_run(Master* master) noexcept nogil:
    """Anchor every variable, and size its step by the sum of its coefficients."""
    cdef i32 i
    for i in range(master.classes + 1):
        master.sizes[i].step, master.sizes[i].load = 0, master.sizes[i].settled
        master.sizes[i].price.anchor = master.sizes[i].price.now
    for i in range(master.count):
        master.columns[i].taken.anchor = master.columns[i].taken.now
        master.sizes[master.columns[i].ends[0]].step += 1
        master.sizes[master.columns[i].ends[1]].step += 1
    for i in range(master.fibres):
        size_mixture_steps(master, i)
    for i in range(master.classes):
        master.sizes[i].step = master.balance / max(master.sizes[i].step, 1.0)


cdef inline double simplex_shift(const double* point, int count) noexcept nogil:
    """What to take from each coordinate, so that those left above 0 add up to 1."""
    cdef double total, shift = -INFINITY
    cdef int j, above, before = count + 1
    for j in range(count):
        shift = max(shift, point[j] - 1)
    while True:
        total, above = -1, 0
        for j in range(count):
            total += point[j] * (point[j] > shift)
            above += point[j] > shift
        if above >= before or above == 0:
            return shift
        shift, before = total / above, above


cdef inline void move_fibre(Master* master, i32 fibre, Blend blend) noexcept nogil:
    cdef Mixture* mixture = &master.mixtures[fibre]
    cdef SizeClass* sizes = master.sizes + master.first[fibre]
    cdef const double* held
    cdef double point[MOST_PATTERNS]
    cdef double value, shift
    cdef i32 c, width = width_of(master, fibre)
    cdef int j
    for j in range(mixture.count):
        held, value = pattern_of(master, fibre, j), -mixture.toll[j]
        for c in range(width):
            value += sizes[c].price.now * held[c]
        point[j] = mixture.weight[j].now + mixture.step * value
    shift = simplex_shift(point, mixture.count) if mixture.count > 1 else point[0] - 1
    for j in range(mixture.count):
        held = pattern_of(master, fibre, j)
        value = update(&mixture.weight[j], max(point[j] - shift, 0.0), blend)
        for c in range(width if value else 0):
            sizes[c].load -= value * held[c]
    for c in range(width):
        value = max(sizes[c].price.now + sizes[c].step * sizes[c].load, 0.0)
        update(&sizes[c].price, value, blend)
        sizes[c].load = sizes[c].settled


cdef inline void move_column(
    SizeClass* sizes, Column* column, double step, Blend blend
) noexcept nogil:
    cdef SizeClass* up = &sizes[column.ends[0]]
    cdef SizeClass* down = &sizes[column.ends[1]]
    cdef double moved = column.taken.now + step * (column.gain - up.price.now - down.price.now)
    moved = update(&column.taken, (fabs(moved) - fabs(moved - 1) + 1) / 2, blend)  # from 0 to 1
    up.load += moved
    down.load += moved


cdef void iterate(Master* master, int step, bint final) noexcept nogil:
    """Take a run's step of this number. A `final` one leaves every variable within its range."""
    cdef Blend blend = Blend((step + 1.0) / (step + 2), 0, 1.0 / (step + 2))
    cdef double stride = 0.5 / master.balance
    cdef i32 i, j, quarter = master.count // 4
    if final:
        blend = Blend(0.5, 0.5, 0)
    for i in range(quarter):  # neighbours share a class, and would wait for each other's sum
        for j in range(4):
            move_column(master.sizes, &master.columns[j * quarter + i], stride, blend)
    for i in range(4 * quarter, master.count):
        move_column(master.sizes, &master.columns[i], stride, blend)
    for i in range(master.fibres):
        move_fibre(master, i, blend)


cdef inline double travel(Variable variable) noexcept nogil:
    return (variable.now - variable.anchor) * (variable.now - variable.anchor)


cdef void rebalance(Master* master) noexcept nogil:
    """After a run, give longer steps to the kind of variable that had further to go."""
    cdef const Mixture* mixture
    cdef double change, primal = 0, dual = 0
    cdef i32 i
    cdef int j
    for i in range(master.count):
        primal += 2 * travel(master.columns[i].taken)
    for i in range(master.fibres):
        mixture = &master.mixtures[i]
        for j in range(mixture.count):
            primal += travel(mixture.weight[j]) / (mixture.step * master.balance)
    for i in range(master.classes):
        dual += travel(master.sizes[i].price) * master.balance / master.sizes[i].step
    if min(primal, dual) > 1e-20:
        change = max(0.25, min(sqrt(dual / primal) / master.balance, 4.0))
        change = pow(change, PARAMETERS.balance_speed)
        master.balance = max(PARAMETERS.least_balance, min(master.balance * change, 1e4))
