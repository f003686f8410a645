"""Which fibres have been taken into `regions`, and the connected sets that they form."""

from libc.string cimport memset

from grooming._core.support.arena cimport take, take_zeros
from grooming._core.support.control cimport stops_at
from grooming._core.support.union_find cimport unite


cdef void open_atlas(
    Atlas* atlas, const Subproblem* sub, bint with_neighbours, Arena* arena
) noexcept nogil:
    """With every fibre outside. `sub` is linked."""
    atlas.sub, atlas.with_neighbours = sub, with_neighbours
    atlas.state = <u8*>take_zeros(arena, sub.fibres + 1, sizeof(u8))
    atlas.group = <i32*>take(arena, sub.fibres + 1, sizeof(i32))
    atlas.start = <i32*>take(arena, sub.fibres + 2, sizeof(i32))
    atlas.members = <i32*>take(arena, sub.demands, sizeof(i32))


cdef void take_in(Atlas* atlas, i32 fibre) noexcept nogil:
    cdef const Subproblem* sub = atlas.sub
    cdef i32 slot
    atlas.state[fibre] = FRESH
    for slot in range(sub.start[fibre], sub.start[fibre + 1] if atlas.with_neighbours else 0):
        if sub.far[slot] < sub.fibres and atlas.state[sub.far[slot]] == OUTSIDE:
            atlas.state[sub.far[slot]] = FRESH


cdef bint unpark(Atlas* atlas) noexcept nogil:
    """Make the parked fibres fresh, and say whether there were any."""
    cdef bint found = False
    cdef i32 fibre
    for fibre in range(atlas.sub.fibres):
        if atlas.state[fibre] == PARKED:
            atlas.state[fibre], found = FRESH, True
    return found


cdef bint number_regions(Atlas* atlas, Control* control) noexcept nogil:
    """Give each fibre, in `group`, its region's number; or -1, unless that has a fresh fibre."""
    cdef const Subproblem* sub = atlas.sub
    cdef i32* group = atlas.group
    cdef i32* number = atlas.start
    cdef i32 e, fibre
    for fibre in range(sub.fibres + 1):
        group[fibre], number[fibre] = fibre, -1
    for e in range(sub.demands):
        if atlas.state[sub.tail[e]] != OUTSIDE and atlas.state[sub.head[e]] != OUTSIDE:
            unite(group, sub.tail[e], sub.head[e])
        if stops_at(e, control):
            return False
    atlas.count = 0
    for fibre in range(sub.fibres):
        group[fibre] = group[group[fibre]]  # a root is the least of its group, so it comes first
        if atlas.state[fibre] == FRESH and number[group[fibre]] < 0:
            number[group[fibre]] = atlas.count
            atlas.count += 1
    for fibre in range(sub.fibres + 1):
        group[fibre] = number[group[fibre]]
    return True


cdef inline i32 region_of(const Atlas* atlas, i32 e) noexcept nogil:
    return max(atlas.group[atlas.sub.tail[e]], atlas.group[atlas.sub.head[e]])


cdef bint list_regions(Atlas* atlas, Control* control) noexcept nogil:
    """Those with a fresh fibre, each with every demand that ends in it. False if told to stop."""
    cdef i32* start = atlas.start
    cdef i32 e, region
    if not number_regions(atlas, control):
        return False
    memset(start, 0, (atlas.count + 2) * sizeof(i32))
    for e in range(atlas.sub.demands):
        start[region_of(atlas, e) + 2] += 1
        if stops_at(e, control):
            return False
    start[1] = atlas.most = 0
    for region in range(atlas.count):
        atlas.most = max(atlas.most, start[region + 2])
        start[region + 2] += start[region + 1]
    for e in range(atlas.sub.demands):  # start[r + 1] is region r's cursor
        region = region_of(atlas, e)
        if region >= 0:
            atlas.members[start[region + 1]] = e
            start[region + 1] += 1
        if stops_at(e, control):
            return False
    return True
