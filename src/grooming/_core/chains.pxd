from grooming._core.crew cimport Crew
from grooming._core.net cimport Net
from grooming._core.types cimport Status, i64, u8


cdef Status follow_chains(const Net* net, u8* chosen, i64 budget, Crew* crew) noexcept nogil
