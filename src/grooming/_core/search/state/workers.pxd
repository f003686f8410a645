"""Who works on the fibres: a pool, a workspace for each thread, and the caller's control."""

from grooming._core.knapsack.workspace cimport Knapsack, Workspace
from grooming._core.model.subproblem cimport Subproblem
from grooming._core.support.control cimport Control, should_stop
from grooming._core.support.pool cimport Pool, pool_run
from grooming._core.support.types cimport i32, i64

ctypedef void (*Visit)(void* context, Workspace* space, i32 first, i32 last) noexcept nogil

cdef enum:
    CHUNK_SLOTS = 1024
    MOST_CHUNKS = 2048
    POLL_SLOTS = 4096


cdef struct Workers:
    Pool* pool  # NULL for one thread
    Workspace* spaces  # from `new_workspaces`
    int count
    Control* control
    i64 unpolled  # slots visited since the last poll


cdef struct Tour:
    Visit visit
    void* context
    Workspace* spaces
    const i32* start
    i32 first
    i32 last
    i32 chunks


cdef inline i32 boundary(const Tour* tour, i32 chunk) noexcept nogil:
    """The first fibre of a chunk. Chunks have about equal numbers of slots."""
    cdef i32 middle, low = tour.first, high = tour.last
    cdef i64 slots = tour.start[high] - tour.start[low]
    cdef i64 slot = tour.start[low] + slots * chunk // tour.chunks
    while low < high and chunk < tour.chunks:
        middle = low + (high - low) // 2
        if tour.start[middle] < slot:
            low = middle + 1
        else:
            high = middle
    return high


cdef inline void visit_chunk(void* context, i32 chunk, int worker) noexcept nogil:
    cdef Tour* tour = <Tour*>context
    tour.visit(
        tour.context, tour.spaces + 2 * worker, boundary(tour, chunk), boundary(tour, chunk + 1)
    )


cdef inline bint for_fibres(
    Workers* workers, const i32* start, i32 first, i32 last, Visit visit, void* context
) noexcept nogil:
    """Call `visit` on ranges that cover these fibres, or bundles, whose slots begin at `start`.

    False if told to stop part of the way.
    """
    cdef i32 slots = start[last] - start[first]
    cdef Tour tour
    workers.unpolled += slots + 16
    if workers.unpolled >= POLL_SLOTS:
        workers.unpolled = 0
        should_stop(workers.control)
    if workers.control.stop:
        return False
    if slots < 2 * CHUNK_SLOTS:
        visit(context, workers.spaces, first, last)
        return True
    tour = Tour(
        visit, context, workers.spaces, start, first, last,
        min(slots // CHUNK_SLOTS, <i32>MOST_CHUNKS),
    )
    return pool_run(workers.pool, visit_chunk, &tour, tour.chunks, workers.control)


cdef inline bint for_all_fibres(
    Workers* workers, const Subproblem* sub, Visit visit, void* context
) noexcept nogil:
    return for_fibres(workers, sub.start, 0, sub.fibres, visit, context)


cdef inline Knapsack knapsack_at(
    const Subproblem* sub, i32 fibre, const i64* worth, i64 toll
) noexcept nogil:
    """A fibre's knapsack, given its slots' worths and the toll on the same scale."""
    cdef i32 base = sub.start[fibre]
    return Knapsack(
        sub.start[fibre + 1] - base, sub.slot_waste + base, worth, sub.slack[fibre], sub.capacity,
        toll,
    )


cdef inline i64 work_done(const Workers* workers) noexcept nogil:
    """Effort so far, which does not depend on the machine or on the number of workers."""
    cdef i64 work = 0
    cdef int worker
    for worker in range(workers.count):
        work += workers.spaces[2 * worker].work
    return work
