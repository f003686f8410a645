"""Runs the chunks of a job on a team of threads. A NULL team is the caller alone."""

from grooming._core.control cimport Control, should_stop
from grooming._core.types cimport i32, i64

ctypedef void (*Job)(void* context, i32 chunk, int worker) noexcept nogil
ctypedef void (*Span)(void* context, i32 first, i32 last) noexcept nogil
ctypedef void (*SideSpan)(void* context, int side, i32 first, i32 last) noexcept nogil

cdef enum:
    SPAN = 1 << 14  # items in a chunk of `team_spread`
    STRIPE = 1 << 17  # items between polls in `team_sides`


cdef extern from "team.h" nogil:
    ctypedef struct Team "grooming_team":
        pass
    Team* team_start "grooming_team_start"(int size)
    void team_stop "grooming_team_stop"(Team* team)
    void _post "grooming_team_post"(Team* team, Job job, void* context, i32 chunks)
    bint _step "grooming_team_step"(Team* team, int worker)
    i32 _close "grooming_team_close"(Team* team)
    i32 _done "grooming_team_done"(Team* team)
    int sched_yield()


cdef inline bint team_run(
    Team* team, Job job, void* context, i32 chunks, Control* control
) noexcept nogil:
    """Run `job` on each chunk, and return whether all ran.

    The caller, who is worker 0, polls `control` between chunks and while it waits. Chunks that
    have begun always end before this returns.
    """
    cdef i32 chunk, taken
    if team == NULL or chunks <= 1:
        for chunk in range(chunks):
            if chunk and should_stop(control):
                return False
            job(context, chunk, 0)
        return True
    _post(team, job, context, chunks)
    while _step(team, 0) and not should_stop(control):
        pass
    taken = _close(team)
    while _done(team) < taken:
        should_stop(control)
        sched_yield()
    return taken == chunks


cdef struct Spread:
    Span span
    void* context
    i32 count


cdef inline void spread_chunk(void* context, i32 chunk, int worker) noexcept nogil:
    cdef const Spread* spread = <Spread*>context
    cdef i32 first = chunk * SPAN
    spread.span(spread.context, first, first + min(spread.count - first, <i32>SPAN))


cdef inline bint team_spread(
    Team* team, Span span, void* context, i32 count, Control* control
) noexcept nogil:
    """Call `span` on ranges that cover `count` items, in any order. False if told to stop."""
    cdef Spread spread = Spread(span, context, count)
    return team_run(team, spread_chunk, &spread, <i32>((<i64>count + SPAN - 1) // SPAN), control)


cdef struct Stripe:
    SideSpan span
    void* context
    i32 first
    i32 last


cdef inline void stripe_chunk(void* context, i32 side, int worker) noexcept nogil:
    cdef const Stripe* stripe = <Stripe*>context
    stripe.span(stripe.context, side, stripe.first, stripe.last)


cdef inline bint team_sides(
    Team* team, SideSpan span, void* context, i32 count, Control* control
) noexcept nogil:
    """Walk `count` items in order, for side 0 and for side 1 at once. False if told to stop."""
    cdef Stripe stripe = Stripe(span, context, 0, 0)
    if count < SPAN:
        span(context, 0, 0, count)
        span(context, 1, 0, count)
        return True
    while stripe.last < count:
        stripe.first = stripe.last
        stripe.last += min(count - stripe.last, <i32>STRIPE)
        if should_stop(control) or not team_run(team, stripe_chunk, &stripe, 2, control):
            return False
    return True
