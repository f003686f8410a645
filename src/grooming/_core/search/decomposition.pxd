from grooming._core.model.graph cimport Graph
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.model.task cimport Task
from grooming._core.search.state.component cimport Component
from grooming._core.support.arena cimport Arena
from grooming._core.support.control cimport Control
from grooming._core.support.pool cimport Pool
from grooming._core.support.types cimport Status, i32, i64, u8, u64


cdef struct Decomposition:
    Subproblem top  # the whole graph; without its misfits, unless a certificate is wanted
    u8* chosen  # for each demand of `top`, if presolve settled it
    i64* split  # likewise, not scaled; NULL unless a certificate is wanted
    i64 settled  # the value of what presolve chose
    i64* slack  # what that leaves at each fibre; AMPLE where it constrains nothing
    i64* left  # the same without AMPLE, if there is a toll
    i32* open  # the demands that it left
    i32 open_count
    i64 scale
    Component* parts
    i32 count
    i32 widest


cdef Status reduce_graph(
    const Graph* graph, bint certify, Arena* arena, Decomposition* parts, Control* control
) noexcept nogil
cdef Status divide(
    Decomposition* parts, u64 seed, Arena* arena, Pool* pool, Control* control
) noexcept nogil
cdef Status adopt_plan(
    Decomposition* parts, const u8* chosen, Pool* pool, Control* control
) noexcept nogil
cdef void gather_plan(Decomposition* parts, u8* chosen) noexcept nogil
cdef void gather_proof(const Decomposition* parts, Task* task) noexcept nogil
