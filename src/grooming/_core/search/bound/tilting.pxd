cdef struct Tilt:
    double speed
    double rate
    int run  # how many pulls in a row had one sign, with that sign


cdef Tilt new_tilt() noexcept nogil
cdef double turn_tilt(
    Tilt* tilt, double pull, double disputes, double step, double most
) noexcept nogil
