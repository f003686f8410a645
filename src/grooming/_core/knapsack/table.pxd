from grooming._core.knapsack.workspace cimport Workspace
from grooming._core.support.types cimport i32, i64, u8


cdef bint tabulate(Workspace* space, i32 doubtful, i64* best, u8* taken) noexcept nogil
