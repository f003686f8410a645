from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status


cdef Status round_fractions(Component* part, float* taken, Workers* workers) noexcept nogil
