from grooming._core.model.subproblem cimport Subproblem
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.state.component cimport Component
from grooming._core.support.types cimport Status, u8


cdef Status recombine(const Subproblem* sub, const u8* old, u8* new) noexcept nogil
cdef Status recombine(const Subproblem* sub, const u8* old, u8* new) noexcept nogil
cdef Status merge_plan(Component* part, u8* chosen) noexcept nogil
