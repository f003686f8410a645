/* Prices the items of eight small knapsacks at once, one knapsack in each lane.
 *
 * A search asks about the same wastes many times, with new worths. No worth is negative, so only
 * *maximal* sets matter: those to which no item can be added for free. They are listed once, and
 * similar knapsacks share most of them. maximal.pxd has the contracts. */
#ifndef GROOMING_MAXIMAL_H
#define GROOMING_MAXIMAL_H

#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#define GROOMING_BYTE(n) (3 - (n))
#else
#define GROOMING_BYTE(n) (n)
#endif
#define GROOMING_LANES 8
#define GROOMING_LANE_ITEMS 16
#define GROOMING_TOP_OFFER (1 << 25)

typedef struct {
    int items, tolled;
    int32_t waste[GROOMING_LANE_ITEMS][GROOMING_LANES];
    int32_t room[GROOMING_LANES], free[GROOMING_LANES], capacity[GROOMING_LANES];
} grooming_rooms;

/* A set has, from its lowest byte up: its items in the low half, those in the high half, the lanes
 * in which it does not count, and the wavelengths that it adds. */
typedef struct {
    int32_t (*list)(const grooming_rooms *rooms, int32_t most, uint32_t *sets);
    void (*price)(int items, const uint32_t *sets, int32_t count, int32_t toll,
                  const float *offers, float *prices);
} grooming_maximal;

#undef MAX /* some systems' headers have one */

#define TARGET
#define BYTES 16
#define NAME(name) grooming_##name##_narrow
#if defined(__aarch64__)
#include <arm_neon.h>
#define MAX(a, b) (VECTOR) vmaxq_s32((int32x4_t)(a), (int32x4_t)(b))
#define SIGNS(v) vaddvq_s32((int32x4_t)((v) & (VECTOR){1, 2, 4, 8}))
#else
#define MAX(a, b) ((b) ^ (((a) ^ (b)) & ((a) > (b))))
#define SIGNS(v) (((v)[0] & 1) | ((v)[1] & 2) | ((v)[2] & 4) | ((v)[3] & 8))
#endif
#include "maximal_template.h"

#if defined(__x86_64__)
#include <immintrin.h>
#define TARGET __attribute__((target("avx2")))
#define BYTES 32
#define NAME(name) grooming_##name##_avx2
#define MAX(a, b) (VECTOR) _mm256_max_epi32((__m256i)(a), (__m256i)(b))
#define SIGNS(v) _mm256_movemask_ps((__m256)(v))
#include "maximal_template.h"
#endif

/* For a level of subsets.h. */
static inline const grooming_maximal *grooming_pick_maximal(int level) {
#if defined(__x86_64__)
    if (level > 0) return &grooming_maximal_avx2;
#endif
    (void)level;
    return &grooming_maximal_narrow;
}

#endif
