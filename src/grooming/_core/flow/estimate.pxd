from grooming._core.flow.network cimport FlowNetwork
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport Status


cdef Status estimate_flow(FlowNetwork* network, int threads, Control* control) noexcept nogil
