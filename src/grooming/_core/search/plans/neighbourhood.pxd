from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.state.bundles cimport Bundles
from grooming._core.search.state.component cimport Component
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.arena cimport Arena
from grooming._core.support.types cimport Status, u8


cdef struct Neighbourhood:  # some of a part's demands, in the slack that its plan's others leave
    Subproblem sub  # linked, but not presolved
    Bundles bundles
    u8* chosen  # the part's plan, as it was then


cdef Status build_neighbourhood(
    Component* part, double width, double jitter, Workers* workers, Arena* arena,
    Neighbourhood* near,
) noexcept nogil
