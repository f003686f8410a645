from grooming._core.search.state.bundles cimport Bundles
from grooming._core.search.state.pace cimport Pace
from grooming._core.search.state.workers cimport Workers
from grooming._core.support.types cimport Status, i64, u8, u64


cdef struct Perturbation:  # where a search starts, and small changes to the demands' worths
    u64 seed  # of the noise that breaks ties
    double noise  # in gain
    const i64* split  # the first prices, times `scale`: the tail's, for each demand of the parent
    i64 scale
    const u8* plan  # for each demand of the parent
    double loyalty  # the gain by which that plan's choices are favoured; if any, prices start at 0


cdef Status propagate(
    const Bundles* bundles, Perturbation perturbation, Pace pace, Workers* workers, u8* chosen
) noexcept nogil
