from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status


cdef Status improve(Component* part, Workers* workers) noexcept nogil
