from grooming._core.search.plans.neighbourhood cimport Neighbourhood
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i64


cdef struct Replan:
    int sweeps
    double loyalty  # in gain
    double time  # the share of what is left
    bint chains


cdef Status replan(
    Component* part, const Neighbourhood* near, Workers* workers, Replan how
) noexcept nogil
cdef Status search_locally(
    Component* part, Workers* workers, double width, i64 least, i64 most, double rate
) noexcept nogil
