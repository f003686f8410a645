from grooming._core.support.types cimport i32

cdef enum:
    MOST_PATTERNS = 12  # at a fibre


cdef struct Variable:
    double now
    double anchor  # its value when the run began


cdef struct SizeClass:  # the demands at one fibre that have one waste
    Variable price
    double step
    double load  # how many of them the demands take, less how many the patterns hold
    double settled  # how many are taken, and are not columns


cdef struct Column:  # a demand whose choice is still moving
    Variable taken
    double gain
    i32 ends[2]  # its classes; `classes`, whose price is 0, at a loose end
    i32 demand


cdef struct Mixture:  # a fibre's patterns: numbers of each class that fit together
    int count
    double step
    Variable weight[MOST_PATTERNS]  # they add up to 1
    double toll[MOST_PATTERNS]
    int idle[MOST_PATTERNS]  # runs in a row that ended with no weight on it


# Choose demands and mix patterns for the most gain less tolls, such that no fibre takes more of a
# class than its mixture holds. Gains and prices are in units of the greatest gain or toll.
cdef struct Master:
    i32 fibres
    i32 classes
    i32* first  # fibre v has the classes from first[v] up to first[v + 1]
    SizeClass* sizes
    Mixture* mixtures
    double* held  # see `pattern_of`
    Column* columns
    i32 count  # of columns
    double balance  # the prices' steps over the other variables'


cdef inline i32 width_of(const Master* master, i32 fibre) noexcept nogil:
    return master.first[fibre + 1] - master.first[fibre]


cdef inline double* pattern_of(const Master* master, i32 fibre, int j) noexcept nogil:
    """How many of each of the fibre's classes its pattern j holds."""
    return master.held + <size_t>master.first[fibre] * MOST_PATTERNS + j * width_of(master, fibre)


cdef void begin_run(Master* master) noexcept nogil
cdef void iterate(Master* master, int step, bint final) noexcept nogil
cdef void rebalance(Master* master) noexcept nogil
