from grooming._core.flow.network cimport FlowNetwork
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport Status, i32


cdef Status shift_flow(FlowNetwork* network, i32* noted, Control* control) noexcept nogil
