"""A piece of the problem that is solved on its own."""

from libc.string cimport memcpy

from grooming._core.knapsack.marginals cimport LinearPrice
from grooming._core.model.subproblem cimport Subproblem, greatest_gain, value_of
from grooming._core.search.state.incumbent cimport Incumbent, gap_base, post
from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.support.arena cimport Arena
from grooming._core.support.control cimport Control
from grooming._core.support.platform cimport i128
from grooming._core.support.types cimport OK, Status, i64, u8, u64


cdef struct Component:
    Subproblem sub  # connected, presolved and linked
    Incumbent* incumbent  # NULL while other threads work on other components
    u8* chosen  # the best plan
    i64 value
    i64 bound
    i64 grain  # divides the value of every plan
    i64 scale  # of shares, against gains
    i64* left  # scratch for `value_of`
    i64* split  # the tails' shares behind `ceilings`
    i64* latest  # where the last descent ended, which may be worse than `split`
    LinearPrice* prices  # at each fibre and the loose one, for the first split
    i64* ceilings  # for each fibre
    i64 total  # of the ceilings; -1 before there are any
    bint certify  # whether the split is wanted after the search
    u64 random
    double level  # of the next round, whose effort is `growth` ** level times the first's
    bint sizes_done  # whether a price for each size has no more to give
    int round  # the number done
    i64 work
    bint insists  # whether the search goes on until a proof or its time limit
    bint plan_pays  # whether the last round gained more on the plan than on the bound, for its work
    bint stuck  # whether the last long search had the usual width, and gained nothing
    bint stalled
    bint resting  # whether the next round leaves the plan alone
    bint by_regions  # whether the gap lay in regions, when last looked at
    bint by_aggregates  # whether branching on them has lowered the bound
    void* boxes  # that branching's tree, for the next round; or NULL
    Arena kept  # holds it, until the rounds end


cdef inline void offer_plan(Component* part, const u8* chosen) noexcept nogil:
    """Keep a feasible plan if it is better."""
    cdef i64 gain = value_of(&part.sub, chosen, part.left) - part.value
    if gain > 0:
        memcpy(part.chosen, chosen, part.sub.demands)
        part.value += gain
        if part.incumbent != NULL:
            part.incumbent.value += gain
            post(part.incumbent)


cdef inline void offer_bound(Component* part, i64 bound) noexcept nogil:
    cdef i64 drop = part.bound - (bound - bound % part.grain)
    if drop > 0:
        part.bound -= drop
        if part.incumbent != NULL:
            part.incumbent.bound -= drop
            post(part.incumbent)


cdef inline bint is_open(
    const Component* part, const Control* control, Status status
) noexcept nogil:
    """Whether to go on with a part, after a step that ended with this status."""
    return status == OK and part.value < part.bound and not control.stop


cdef inline double gap_asked(const Component* part) noexcept nogil:
    """The whole gap at which the search stops; 0 for a part that is too small to matter."""
    if part.incumbent == NULL or part.sub.demands < PARAMETERS.large:
        return 0
    return part.incumbent.gap * max(gap_base(part.incumbent), <i64>1)


cdef inline double regret(const Component* part) noexcept nogil:
    """The gap at an average fibre."""
    cdef i64 gap = part.bound - part.value
    if part.incumbent != NULL:
        gap = min(gap, part.incumbent.control.bound - part.incumbent.control.value)
    return <double>gap / part.sub.fibres


cdef inline bint has_headroom(const Component* part) noexcept nogil:
    """Whether totals stay within 64 bits, with prices of a few times the greatest gain."""
    return (
        <i128>(greatest_gain(&part.sub) + part.sub.toll) * part.scale * (part.sub.slots + 1)
        < <i64>1 << 56
    )
