from grooming._core.model.subproblem cimport Subproblem
from grooming._core.support.arena cimport Arena
from grooming._core.support.control cimport Control
from grooming._core.support.types cimport i32, u8

cdef enum:  # the state of a fibre
    OUTSIDE = 0
    FRESH  # its region is to be searched
    PARKED  # its region needs more effort
    SOLVED


cdef struct Atlas:
    const Subproblem* sub
    bint with_neighbours  # whether a fibre that is taken in brings them along
    u8* state  # of each fibre and the loose one; none goes back OUTSIDE
    i32* group  # scratch
    # The rest is set by `list_regions`. Region r has `members` from start[r] up to start[r + 1].
    i32 count
    i32 most  # demands in one region
    i32* start
    i32* members


cdef void open_atlas(
    Atlas* atlas, const Subproblem* sub, bint with_neighbours, Arena* arena
) noexcept nogil
cdef void take_in(Atlas* atlas, i32 fibre) noexcept nogil
cdef bint unpark(Atlas* atlas) noexcept nogil
cdef bint list_regions(Atlas* atlas, Control* control) noexcept nogil
