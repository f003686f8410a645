"""How wide and how long each step of a round is, at its *level*."""

from libc.math cimport pow, sqrt

from grooming._core.knapsack.workspace cimport FULL_STATE_LIMIT
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.search.state.bundles cimport sweep_work
from grooming._core.search.state.parameters cimport PARAMETERS


cdef double grown(double first, double level) noexcept nogil:
    return first * pow(PARAMETERS.growth, level)


cdef i64 count_chosen(const Component* part) noexcept nogil:
    cdef i64 e, count = 0
    for e in range(part.sub.demands):
        count += part.chosen[e]
    return count


cdef double width_at(const Component* part, double level) noexcept nogil:
    """The doubtful demands at each fibre."""
    cdef const Subproblem* sub = &part.sub
    cdef double first = PARAMETERS.toll_width if sub.toll else PARAMETERS.first_width
    cdef double widest = max(
        PARAMETERS.full_width,
        PARAMETERS.lightpath_share * 2 * count_chosen(part) / sub.fibres,
        PARAMETERS.degree_share * sub.slots / sub.fibres,
    )
    if sub.demands < PARAMETERS.branching_size:
        first = PARAMETERS.small_width
    return first * pow(widest / first, min(level / PARAMETERS.widest_level, 1.0))


cdef int sweeps_for(const Neighbourhood* near, double first, double level) noexcept nogil:
    """Fibres with many ways to fill are slow to price, but settle in fewer sweeps, unless they buy
    their room. So does a small graph."""
    cdef double sweeps = grown(first, level)
    cdef double cheapness = min(1.0, PARAMETERS.cheap_sweep / sweep_work(&near.bundles))
    cdef double most = first * sqrt(near.sub.fibres / PARAMETERS.settling_fibres)
    if near.sub.toll == 0:
        sweeps = max(first, sweeps * pow(cheapness, PARAMETERS.cheapness_power))
    most *= pow(PARAMETERS.late_growth, max(0.0, level - PARAMETERS.final_level))
    return <int>min(sweeps, most)


cdef Descent descent_for(const Component* part, double level, i64 budget) noexcept nogil:
    """From where the last descent ended, since ties can hide its progress for long."""
    cdef const Subproblem* sub = &part.sub
    cdef double crowding = sub.slots / (PARAMETERS.plain_degree * sub.fibres)
    cdef double stride = 1 / sqrt(max(crowding, 1.0))
    cdef Descent how = Descent(
        steps=<int>(PARAMETERS.first_steps * pow(PARAMETERS.step_growth, level)),
        first=stride * PARAMETERS.longest_step / pow(PARAMETERS.longest_decay, level),
        last=stride * PARAMETERS.shortest_step / pow(PARAMETERS.shortest_decay, level),
        state_limit=FULL_STATE_LIMIT,
        budget=budget if level and sub.demands >= PARAMETERS.large else 1LL << 62,
        start=part.latest,
        enough=(part.value + part.grain) * part.scale,
    )
    # Early steps need only a direction, so wide fibres may settle for a looser ceiling.
    if level < PARAMETERS.widest_level and crowding > PARAMETERS.hurried_crowding:
        how.state_limit = <i64>(PARAMETERS.hurried_states * (1 + 2 * level))
    return how
