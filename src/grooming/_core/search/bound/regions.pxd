from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i64


cdef Status branch_by_regions(
    Component* part, Workers* workers, bint with_neighbours, i64 budget
) noexcept nogil
