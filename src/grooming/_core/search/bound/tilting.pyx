"""Steers the *tilt*, which moves worth between all uplinks and all downlinks at once."""

from libc.math cimport fabs, sqrt

from grooming._core.search.state.parameters cimport PARAMETERS


cdef Tilt new_tilt(bint eager) noexcept nogil:
    return Tilt(0, PARAMETERS.first_tilt_rate, eager, 0)


cdef double turn_tilt(
    Tilt* tilt, double pull, double disputes, double step, double gain
) noexcept nogil:
    """What every tail's share gains next, if the heads take `pull` more demands than the tails.

    `step` is what one dispute moves a share, and `gain` is a typical demand's.
    """
    cdef double clear = PARAMETERS.clear_pull
    cdef int sign = (pull > 0) - (pull < 0)
    tilt.run = tilt.run + sign if tilt.run * sign > 0 else sign
    pull = min(max(pull / sqrt(max(disputes, 1.0)), -clear), clear)
    # A clear pull against the tilt means that it has overshot, and a pull with it that it lags.
    cdef bint fast = tilt.eager and fabs(tilt.speed) > PARAMETERS.fast_tilt * step
    if pull * tilt.speed < 0 and (fast or fabs(pull) == clear):
        tilt.speed, tilt.rate = 0, tilt.rate / 2
    elif pull * tilt.speed > 0:
        tilt.rate = min(tilt.rate * PARAMETERS.tilt_rate_growth, PARAMETERS.top_tilt_rate)
    tilt.speed = PARAMETERS.tilt_momentum * tilt.speed + pull * tilt.rate * step
    # Where fibres hold fixed numbers, the pull is slight but steady, and the tilt has far to go.
    if tilt.eager and tilt.run * sign >= PARAMETERS.steady_run:
        step = max(tilt.speed * sign, step) * PARAMETERS.tilt_growth
        tilt.speed = sign * min(step, PARAMETERS.top_tilt * gain)
    return tilt.speed
