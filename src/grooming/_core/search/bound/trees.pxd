from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i32


cdef inline bint is_tree(const Subproblem* sub) noexcept nogil:
    """For a connected one. A demand with a loose end has one slot, and joins nothing."""
    return sub.slots - sub.demands == sub.fibres - 1


cdef Status solve_tree(Component* part, Workers* workers, i32 states) noexcept nogil
