from grooming._core.model.graph cimport Graph
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport Status, i64, u8


cdef Status is_matching(const Graph* graph, bint* found, Control* control) noexcept nogil
cdef Status matching(
    const Graph* graph, u8* chosen, i64* bound, i64* prices, int threads, Control* control
) noexcept nogil
