from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i32, i64


cdef i32 count_classes(const Subproblem* sub) noexcept nogil
cdef Status split_by_sizes(
    Component* part, Workers* workers, i64 budget, i64* split, float* taken
) noexcept nogil
