"""Runs a schedule of steps, and shortens it to end by a time."""

from libc.math cimport sqrt

from grooming._core.search.state.parameters cimport PARAMETERS
from grooming._core.support.control cimport Control
from grooming._core.support.platform cimport now


cdef struct Pace:
    int step
    int steps
    double began
    double span


cdef inline Pace new_pace(const Control* control, int steps, double share) noexcept nogil:
    """A schedule that may take this share of the time that is left."""
    cdef double time = now()
    return Pace(0, steps, time, max(1e-9, share * (control.deadline - time)))


cdef inline double next_step(Pace* pace) noexcept nogil:
    """How far along the schedule the next step is, from 0 up to 1; or more than 1 at the end."""
    cdef double along = <double>pace.step / max(1, pace.steps - 1)
    if pace.step and pace.span < 1e300:
        along = max(along, (now() - pace.began) / pace.span * (pace.step + 1) / pace.step)
    pace.step += 1
    return along


cdef inline double momentum_for(const Pace* pace) noexcept nogil:
    """For a subgradient method: the more steps it has, the longer it remembers."""
    return max(0.0, 1 - PARAMETERS.friction / sqrt(max(pace.steps, 4)))
