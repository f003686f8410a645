"""Totals of a plan that are whole numbers, and ranges for them.

Where demands are alike, the bound's optimum holds half a lightpath or half a wavelength in all, and
fixing a demand only moves that half elsewhere. A range for the total rules it out everywhere.
"""

from grooming._core.model.subproblem cimport Subproblem
from grooming._core.support.types cimport i32, i64

# The first TIERS count the lightpaths of at least some gain. The other two count the wavelengths
# added at the senders, and at the other fibres.
cdef enum:
    TIERS = 4
    ADDED = 4
    AGGREGATES = 6


cdef struct Box:
    i64 least_gain[TIERS]
    i64 low[AGGREGATES]
    i64 high[AGGREGATES]
    # What the bound charges for a unit of each, times the scale. It pays that back for as many
    # units as a plan in the box can have, or as few if the charge is negative.
    i64 multiplier[AGGREGATES]


cdef inline i64 refund(const Box* box) noexcept nogil:
    cdef i64 total = 0
    cdef int j
    for j in range(AGGREGATES):
        total += box.multiplier[j] * (box.high[j] if box.multiplier[j] > 0 else box.low[j])
    return total


cdef inline i64 tier_charge(const Box* box, i64 gain) noexcept nogil:
    cdef i64 total = 0
    cdef int j
    for j in range(TIERS):
        total += box.multiplier[j] & -<i64>(gain >= box.least_gain[j])
    return total


cdef inline int side_of(const Subproblem* sub, i32 fibre) noexcept nogil:
    return ADDED + (fibre >= sub.senders)
