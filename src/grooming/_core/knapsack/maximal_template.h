/* The body of maximal.h, included once for each width of vector. A narrow one takes the lanes in
 * PARTS turns. Items are cut into a low and a high half, and a row is a subset of a half. */

#define VECTOR NAME(ints)
#define FLOATS NAME(floats)
#define WIDTH (BYTES / 4)
#define PARTS (GROOMING_LANES / WIDTH)
#define ROWS (1 << GROOMING_LANE_ITEMS / 2)
#define AT(array, part) (*(const NAME(unaligned) *)((array) + (part) * WIDTH))
#define ROLLED _Pragma("GCC unroll 1")
#define HELPER static inline __attribute__((always_inline)) TARGET

typedef int32_t VECTOR __attribute__((vector_size(BYTES)));
typedef int32_t NAME(unaligned) __attribute__((vector_size(BYTES), aligned(4), may_alias));
typedef float FLOATS __attribute__((vector_size(BYTES), aligned(4), may_alias));

typedef struct {
    VECTOR waste;
    VECTOR lightest; /* of the items left out */
    VECTOR residue;  /* with a toll, the waste is level x capacity + residue */
    VECTOR level;
} NAME(row);

typedef struct {
    int count;
    uint8_t mask[ROWS];
    NAME(row) rows[ROWS][PARTS];
} NAME(half);

/* The rows that fit in some lane. The low half's start from what the free room lacks of a whole
 * capacity, so that a set's level is the number of wavelengths that it adds. */
HELPER void NAME(list_rows)(NAME(half) *half, const grooming_rooms *rooms, int first, int items,
                            int low) {
    half->count = 1;
    half->mask[0] = 0;
    for (int p = 0; p < PARTS; p++) {
        VECTOR lacking = AT(rooms->capacity, p) - 1 - AT(rooms->free, p);
        half->rows[0][p] = (NAME(row)){.residue = lacking & -low};
    }
    for (int item = 0; item < items; item++) {
        for (int from = 0, before = half->count; from < before; from++) {
            int fits = 0;
            for (int p = 0; p < PARTS; p++) {
                NAME(row) row = half->rows[from][p];
                row.waste += AT(rooms->waste[first + item], p);
                row.residue += AT(rooms->waste[first + item], p);
                VECTOR over = row.residue >= AT(rooms->capacity, p);
                row.residue -= over & AT(rooms->capacity, p);
                row.level -= over;
                half->rows[half->count][p] = row;
                over = row.waste <= AT(rooms->room, p);
                fits |= SIGNS(over);
            }
            half->mask[half->count] = (uint8_t)(half->mask[from] | 1 << item);
            half->count += fits != 0;
        }
    }
    for (int row = 0; row < half->count; row++) {
        int item = __builtin_ctz(~(unsigned)half->mask[row]);
        for (int p = 0; p < PARTS; p++)
            half->rows[row][p].lightest =
                item < items ? (VECTOR)AT(rooms->waste[first + item], p) : (VECTOR){0} + INT32_MAX;
    }
}

/* Appends the union of two rows if it is maximal in some lane, once for each level that it has. */
HELPER int32_t NAME(append)(const grooming_rooms *rooms, const NAME(row) *low,
                            const NAME(row) *high, uint32_t set, uint32_t *sets, int32_t count,
                            int tolled) {
    VECTOR levels[PARTS];
    int lanes = 0;
    for (int p = 0; p < PARTS; p++) {
        VECTOR left = AT(rooms->room, p) - low[p].waste - high[p].waste, free = left;
        if (tolled) {
            free = AT(rooms->capacity, p) - 1 - low[p].residue - high[p].residue;
            levels[p] = low[p].level + high[p].level - (free < 0);
            free += (free < 0) & AT(rooms->capacity, p);
        }
        VECTOR maximal = (left >= 0) & (free < low[p].lightest) & (free < high[p].lightest);
        lanes |= SIGNS(maximal) << p * WIDTH;
    }
    if (!tolled) {
        sets[count] = set | (uint32_t)(lanes ^ 0xFF) << 16;
        return count + (lanes != 0);
    }
    while (lanes) {
        int lane = __builtin_ctz(lanes), level = levels[lane / WIDTH][lane % WIDTH], alike = 0;
        for (int p = 0; p < PARTS; p++) {
            VECTOR same = levels[p] == level;
            alike |= SIGNS(same) << p * WIDTH;
        }
        sets[count++] = set | (uint32_t)((lanes & alike) ^ 0xFF) << 16 | (uint32_t)level << 24;
        lanes &= ~alike;
    }
    return count;
}

/* Pairs are taken along diagonals, so that `price` seldom waits for the row that it just stored. */
HELPER int32_t NAME(list_pairs)(const grooming_rooms *rooms, const NAME(half) *low,
                                const NAME(half) *high, int32_t most, uint32_t *sets, int tolled) {
    int32_t count = 0;
    for (int diagonal = 0; diagonal < high->count; diagonal++) {
        if (count + GROOMING_LANES * low->count > most) return -1;
        for (int a = 0, b = diagonal; a < low->count; a++, b = b + 1 < high->count ? b + 1 : 0) {
            uint32_t set = low->mask[a] | (uint32_t)high->mask[b] << 8;
            count = NAME(append)(rooms, low->rows[a], high->rows[b], set, sets, count, tolled);
        }
    }
    return count;
}

static TARGET int32_t NAME(list)(const grooming_rooms *rooms, int32_t most, uint32_t *sets) {
    NAME(half) low, high;
    int cut = rooms->items / 2;
    NAME(list_rows)(&low, rooms, 0, cut, 1);
    NAME(list_rows)(&high, rooms, cut, rooms->items - cut, 0);
    if (low.count * high.count > 2 * most) return -1;
    return rooms->tolled ? NAME(list_pairs)(rooms, &low, &high, most, sets, 1)
                         : NAME(list_pairs)(rooms, &low, &high, most, sets, 0);
}

typedef struct {
    VECTOR worth;
    VECTOR best; /* of the sets that have this row */
} NAME(total);

HELPER void NAME(add_up)(int items, NAME(total) *rows, const VECTOR *offers, int32_t offset) {
    rows[0] = (NAME(total)){(VECTOR){0} + offset, {0}};
    for (int item = 0; item < items; item++)
        for (int row = 0; row < 1 << item; row++)
            rows[row + (1 << item)] = (NAME(total)){rows[row].worth + offers[item], {0}};
}

/* The top bit of a row's number parts the rows in two. They are then merged, and so on down. */
HELPER void NAME(charge)(int items, NAME(total) *rows, const VECTOR *offers, float *prices) {
    for (int item = items - 1; item >= 0; item--) {
        VECTOR without = {0}, with = {0};
        for (int row = 0; row < 1 << item; row++) {
            VECTOR out = rows[row].best, in = rows[row + (1 << item)].best;
            without = MAX(without, out);
            with = MAX(with, in);
            rows[row].best = MAX(out, in);
        }
        VECTOR price = without - with + offers[item];
        price &= price > 0;
        *(FLOATS *)(prices + item * GROOMING_LANES) = __builtin_convertvector(price, FLOATS);
    }
}

/* `tolls` has the toll at each level, or is NULL. */
HELPER void NAME(try_sets)(const uint32_t *sets, int32_t count, VECTOR lane, const VECTOR *tolls,
                           NAME(total) *low, NAME(total) *high) {
    for (const uint32_t *set = sets; set < sets + count; set++) {
        const uint8_t *bytes = (const uint8_t *)set;
        NAME(total) *a = low + bytes[GROOMING_BYTE(0)], *b = high + bytes[GROOMING_BYTE(1)];
        VECTOR total = a->worth + b->worth;
        if (tolls) total -= tolls[bytes[GROOMING_BYTE(3)]];
        total &= (lane & (int32_t)*set) == 0;
        a->best = MAX(a->best, total);
        b->best = MAX(b->best, total);
    }
}

/* Loops of a known length run much faster, so the usual sizes get code of their own. */
#define BY_SIZE(function, items, ...)                    \
    if ((items) == 3) function(3, __VA_ARGS__);          \
    else if ((items) == 4) function(4, __VA_ARGS__);     \
    else if ((items) == 5) function(5, __VA_ARGS__);     \
    else function(items, __VA_ARGS__)

/* Every value gets an offset that lifts it above 0, which then stands for "no set". */
static TARGET void NAME(price)(int items, const uint32_t *sets, int32_t count, int32_t toll,
                               const float *offers, float *prices) {
    static const int32_t bits[] = {1 << 16, 1 << 17, 1 << 18, 1 << 19,
                                   1 << 20, 1 << 21, 1 << 22, 1 << 23};
    VECTOR worth[GROOMING_LANE_ITEMS], tolls[GROOMING_LANE_ITEMS + 1];
    _Alignas(64) NAME(total) rows[2 * ROWS];
    int first[] = {0, items / 2, items};
    NAME(total) *halves[] = {rows, rows + (1 << items / 2)};
    for (int level = 0; toll && level <= items; level++) tolls[level] = (VECTOR){0} + level * toll;
    for (int p = 0; p < PARTS; p++) {
        for (int item = 0; item < items; item++) {
            const float *row = offers + item * GROOMING_LANES + p * WIDTH;
            worth[item] = __builtin_convertvector(*(const FLOATS *)row, VECTOR);
        }
        ROLLED for (int h = 0; h < 2; h++) {
            int32_t offset = h ? 0 : GROOMING_TOP_OFFER + items * toll;
            BY_SIZE(NAME(add_up), first[h + 1] - first[h], halves[h], worth + first[h], offset);
        }
        if (toll) NAME(try_sets)(sets, count, AT(bits, p), tolls, halves[0], halves[1]);
        else NAME(try_sets)(sets, count, AT(bits, p), NULL, halves[0], halves[1]);
        ROLLED for (int h = 0; h < 2; h++) {
            float *row = prices + first[h] * GROOMING_LANES + p * WIDTH;
            BY_SIZE(NAME(charge), first[h + 1] - first[h], halves[h], worth + first[h], row);
        }
    }
}

static const grooming_maximal NAME(maximal) = {NAME(list), NAME(price)};

#undef VECTOR
#undef FLOATS
#undef WIDTH
#undef PARTS
#undef ROWS
#undef AT
#undef HELPER
#undef BY_SIZE
#undef ROLLED
#undef TARGET
#undef BYTES
#undef NAME
#undef MAX
#undef SIGNS
