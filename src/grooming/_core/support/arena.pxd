"""Scratch memory for one kernel call, freed all at once.

Take every array, test `failed` once, and call `arena_free` on each way out. Each array is a block
of its own, so that AddressSanitizer sees an overrun.
"""

from libc.stdlib cimport free
from libc.string cimport memset

from grooming._core.support.types cimport i64


cdef extern from "support/platform.h" nogil:
    void* allocate "grooming_allocate"(size_t size)


cdef struct Arena:
    void* last  # each block starts with the address of the one before it
    bint failed


cdef inline Arena new_arena() noexcept nogil:
    cdef Arena arena
    arena.last = NULL
    arena.failed = False
    return arena


cdef inline void* take(Arena* arena, i64 count, size_t size) noexcept nogil:
    """Room for `count` items, not cleared. NULL, with `failed` set, if there is none."""
    cdef void** block = NULL
    if not arena.failed and 0 <= count < (<i64>1 << 48):
        block = <void**>allocate(<size_t>count * size + 16)
    if block == NULL:
        arena.failed = True
        return NULL
    block[0] = arena.last
    arena.last = block
    return <char*>block + 16


cdef inline void* take_zeros(Arena* arena, i64 count, size_t size) noexcept nogil:
    cdef void* block = take(arena, count, size)
    if block != NULL:
        memset(block, 0, <size_t>count * size)
    return block


cdef inline void absorb(Arena* arena, Arena* other) noexcept nogil:
    """Take over the other's blocks, and its failure."""
    cdef void** block
    while other.last != NULL:
        block = <void**>other.last
        other.last, block[0], arena.last = block[0], arena.last, block
    arena.failed |= other.failed


cdef inline void arena_free(Arena* arena) noexcept nogil:
    cdef void* block
    while arena.last != NULL:
        block = arena.last
        arena.last = (<void**>block)[0]
        free(block)
