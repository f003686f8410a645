from grooming._core.search.bound.aggregates cimport Box
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i64


cdef Status branch_and_bound(Component* part, Workers* workers, i64 budget) noexcept nogil
cdef Status search_tree(
    Component* part, Workers* workers, const i64* split, const Box* box, i64* bound, i64 until,
    i64 enough,
) noexcept nogil
