from grooming._core.search.state.bundles cimport Bundles
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.pace cimport Pace
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status


cdef Status descend_core(
    Component* part, const Bundles* bundles, double first, double last, Pace pace, Workers* workers
) noexcept nogil
