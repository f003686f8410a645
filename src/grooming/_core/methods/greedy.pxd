from grooming._core.model.graph cimport Graph
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport Status, i64, u8


cdef Status greedy(const Graph* graph, u8* chosen, i64* bound, Control* control) noexcept nogil
cdef Status greedy_on_fitting(
    const Graph* graph, u8* chosen, i64* bound, Control* control
) noexcept nogil
