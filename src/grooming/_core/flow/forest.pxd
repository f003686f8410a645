from grooming._core.flow.network cimport FlowNetwork
from grooming._core.support.control cimport Control


cdef bint tighten_forest(FlowNetwork* network, Control* control) noexcept nogil
