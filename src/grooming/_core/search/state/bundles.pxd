from grooming._core.knapsack.maximal cimport LANES, MaximalSets
from grooming._core.knapsack.workspace cimport Workspace
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.arena cimport Arena
from grooming._core.support.types cimport Status, i32

cdef enum:
    MOST_PHASES = 4


cdef struct Bundle:
    int lanes
    int stride  # between a fibre's cells: LANES, or 1 for a wide fibre, which is alone
    i32 fibre[LANES]
    MaximalSets maximal  # `sets` is NULL if each fibre is priced by itself


# A *cell* is a slot's place in the arrays of a sweep, or padding. Bundle b has the cells from
# start[b] up to start[b + 1], a multiple of LANES. One more, number `cells`, stands for every
# loose end.
cdef struct Bundles:
    const Subproblem* sub
    double scale  # offers and prices are gains times this
    float least_offer  # 0 and TOP_OFFER, which `clamp` takes in one instruction only as variables
    float top_offer
    i32 count
    i32 cells
    int phases
    i32 phase_start[MOST_PHASES + 1]  # the first bundle of each
    Bundle* bundles
    i32* start
    i32* cell  # of each slot
    i32* twin  # at each cell: that of the demand's other end


cdef Status bundle_fibres(
    Bundles* bundles, const Subproblem* sub, i32 most_sets, Workers* workers, Arena* arena
) noexcept nogil
cdef double sweep_work(const Bundles* bundles) noexcept nogil
cdef void price_bundle(
    const Bundles* bundles, i32 b, Workspace* space, const float* offers, float* prices
) noexcept nogil


cdef inline float clamp(float value, float low, float high) noexcept nogil:
    """In a form that compilers turn into vector instructions."""
    value = value if value > low else low
    return value if value < high else high
