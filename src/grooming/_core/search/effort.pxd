from grooming._core.search.bound.descent cimport Descent
from grooming._core.search.plans.neighbourhood cimport Neighbourhood
from grooming._core.search.state.component cimport Component
from grooming._core.support.types cimport i64


cdef double grown(double first, double level) noexcept nogil
cdef i64 count_chosen(const Component* part) noexcept nogil
cdef double width_at(const Component* part, double level) noexcept nogil
cdef int sweeps_for(const Neighbourhood* near, double first, double level) noexcept nogil
cdef Descent descent_for(const Component* part, double level, i64 budget) noexcept nogil
