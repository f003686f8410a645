from grooming._core.flow.network cimport FlowNetwork
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport Status


cdef Status first_refinement(FlowNetwork* network, int threads, Control* control) noexcept nogil
cdef bint refine(FlowNetwork* network, Control* control) noexcept nogil
