cdef struct Tilt:
    double speed
    double rate
    bint eager  # whether a steady pull makes it gather speed
    int run  # how many pulls in a row had one sign, with that sign


cdef Tilt new_tilt(bint eager) noexcept nogil
cdef double turn_tilt(
    Tilt* tilt, double pull, double disputes, double step, double most
) noexcept nogil
