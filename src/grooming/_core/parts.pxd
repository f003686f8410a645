from grooming._core.arena cimport Arena
from grooming._core.control cimport Control
from grooming._core.net cimport Net
from grooming._core.part cimport Part
from grooming._core.task cimport Task
from grooming._core.team cimport Team
from grooming._core.types cimport Graph, Status, i32, i64, u8, u64


cdef struct Parts:
    Net top  # the whole graph
    u8* chosen  # for each demand of `top`, if presolve settled it
    i64* split  # likewise, not scaled; NULL unless a certificate is wanted
    i64 settled  # the units that presolve chose
    i32* open  # the demands that it left
    i32 left
    i64 scale
    Part* parts
    i32 count
    i32 widest


cdef Status reduce_graph(
    const Graph* graph, bint certify, Arena* arena, Parts* parts, Control* control
) noexcept nogil
cdef Status divide(
    Parts* parts, u64 seed, Arena* arena, Team* team, Control* control
) noexcept nogil
cdef Status adopt_plan(Parts* parts, const u8* chosen, Team* team, Control* control) noexcept nogil
cdef void gather_plan(Parts* parts, u8* chosen) noexcept nogil
cdef void gather_proof(const Parts* parts, Task* task) noexcept nogil
