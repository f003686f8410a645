from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i64


cdef struct Descent:
    int steps
    double first  # the longest step, as a share of a demand's worth
    double last
    i64 state_limit
    i64 budget  # of work, which may cut the steps short
    const i64* start  # a split
    i64 enough  # a total below which to stop


cdef Status descend(Component* part, Workers* workers, Descent how) noexcept nogil
