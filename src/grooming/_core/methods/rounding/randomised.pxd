from grooming._core.model.graph cimport Graph
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport Status, i64, u8, u64


cdef Status rounding(
    const Graph* graph, u8* chosen, i64* bound, u64 seed, int threads, Control* control
) noexcept nogil
