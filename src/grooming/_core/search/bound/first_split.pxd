from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status


cdef Status split_linearly(Component* part, Workers* workers) noexcept nogil
cdef bint is_short_of_slack(const Subproblem* sub) noexcept nogil
cdef Status extend_split(Component* part, const Subproblem* core, Workers* workers) noexcept nogil
