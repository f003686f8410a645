from grooming._core.model.graph cimport Graph
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.support.arena cimport Arena
from grooming._core.support.control cimport Control
from grooming._core.support.pool cimport Pool
from grooming._core.support.types cimport Status, i32, i64

cdef enum:
    PADDING = 64  # see `own_end`


cdef Status sort_graph(
    const Graph* graph, bint with_misfits, Arena* arena, Subproblem* sub, Control* control
) noexcept nogil
cdef i32* new_numbers(const Subproblem* parent, Arena* arena) noexcept nogil
cdef Status extract(
    const Subproblem* parent, const i32* members, i32 count, const i64* slack, i32* number,
    Arena* arena, Subproblem* sub, Pool* pool, Control* control,
) noexcept nogil
cdef Status link(Subproblem* sub, Arena* arena, Pool* pool, Control* control) noexcept nogil


cdef inline i32 own_end(i32 fibre, i32 loose, int side) noexcept nogil:
    """Where a side's thread may write for `fibre`, in an array with PADDING items past `loose`.

    Each side has its own stand-in for the loose fibre, in another cache line.
    """
    return fibre + (PADDING // 3 * (1 + side) & -<i32>(fibre == loose))


cdef inline Pool* pool_for_sides(const Subproblem* sub, Pool* pool) noexcept nogil:
    """Tails and heads can have a thread each only if they share no fibre."""
    return pool if sub.bipartite else NULL
