"""A piece of the problem that is solved on its own, and the running totals of all of them."""

from libc.string cimport memcpy

from grooming._core.control cimport GAP_REACHED, RUNNING, Control
from grooming._core.net cimport Net, units_of
from grooming._core.types cimport i64, u8, u64


cdef struct Ledger:
    Control* control  # holds the best value and bound so far
    i64 whole
    double gap
    i64 value  # settled demands and the parts' plans
    i64 bound  # settled demands and the parts' bounds


cdef struct Part:
    Net net  # connected, presolved and linked
    Ledger* ledger  # NULL while other threads work on other parts
    u8* chosen  # the best plan
    i64 value
    i64 bound
    i64 grain  # divides the value of every plan
    i64 scale
    i64* split  # the uplinks' shares behind `ceilings`
    i64* ceilings  # for each fibre
    i64 total  # of the ceilings; -1 before there are any
    bint certify  # whether the split is wanted after the search
    u64 random
    int round  # the number done
    i64 work
    bint stalled


cdef inline void post(Ledger* ledger) noexcept nogil:
    """Show the totals to the caller, and stop the search if they are close enough."""
    cdef Control* control = ledger.control
    control.value = max(control.value, ledger.value)
    control.bound = min(control.bound, ledger.bound)
    if control.stop == RUNNING and (
        control.bound == control.value
        or <double>(control.bound - control.value) / <double>(ledger.whole + control.bound)
        <= ledger.gap
    ):
        control.stop = GAP_REACHED


cdef inline void offer_plan(Part* part, const u8* chosen) noexcept nogil:
    """Keep a feasible plan if it is better."""
    cdef i64 gain = units_of(&part.net, chosen) - part.value
    if gain > 0:
        memcpy(part.chosen, chosen, part.net.demands)
        part.value += gain
        if part.ledger != NULL:
            part.ledger.value += gain
            post(part.ledger)


cdef inline void offer_bound(Part* part, i64 bound) noexcept nogil:
    cdef i64 drop = part.bound - (bound - bound % part.grain)
    if drop > 0:
        part.bound -= drop
        if part.ledger != NULL:
            part.ledger.bound -= drop
            post(part.ledger)
