from grooming._core.search.plans.neighbourhood cimport Neighbourhood
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i64


cdef Status first_bound(Component* part, Workers* workers) noexcept nogil
cdef Status lower_bound(
    Component* part, const Neighbourhood* near, Workers* workers, double level, i64 budget
) noexcept nogil
cdef Status tighten(Component* part, Workers* workers) noexcept nogil
