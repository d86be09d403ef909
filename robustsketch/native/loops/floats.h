/* The least, the most and the nth of some floats. No loop branches on a value, since that would be mispredicted. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if defined(__SSE2__)
#include <emmintrin.h>
#endif

typedef struct {
    size_t count;
    double least, most;
} Extent;

static size_t copy_known(const double *values, size_t count, double *known) {
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) kept += !isnan(known[kept] = values[i]);
    return kept;
}

static inline void widen(Extent *extent, double least, double most) {
    extent->least = least < extent->least ? least : extent->least;
    extent->most = most > extent->most ? most : extent->most;
}

static Extent extent_of(const double *values, size_t count) {
    Extent extent = {0, INFINITY, -INFINITY};
    size_t i = 0;
#if defined(__SSE2__)
    /* A compiler may not vectorise the plain loop, because of the NaNs. These instructions pass over them. */
    __m128d least[4], most[4];
    __m128i known = _mm_setzero_si128();
    for (int lane = 0; lane < 4; lane++) least[lane] = _mm_set1_pd(INFINITY), most[lane] = _mm_set1_pd(-INFINITY);
    for (; i + 8 <= count; i += 8) {
        __builtin_prefetch((void *)((uintptr_t)(values + i) + 1024));
#pragma GCC unroll 4
        for (int lane = 0; lane < 4; lane++) {
            const __m128d pair = _mm_loadu_pd(values + i + 2 * lane);
            least[lane] = _mm_min_pd(pair, least[lane]);
            most[lane] = _mm_max_pd(pair, most[lane]);
            known = _mm_sub_epi64(known, _mm_castpd_si128(_mm_cmpord_pd(pair, pair)));
        }
    }
    for (int place = 0; place < 8; place++) widen(&extent, least[place / 2][place % 2], most[place / 2][place % 2]);
    extent.count = (size_t)(known[0] + known[1]);
#endif
    for (; i < count; i++) {
        widen(&extent, values[i], values[i]);
        extent.count += !isnan(values[i]);
    }
    return extent;
}

/* Moves those below the pivot, and perhaps those equal to it, to the front. Returns where the others start. */
static inline size_t partition(double *values, size_t start, size_t stop, double pivot, const bool or_equal) {
    size_t edge = start;
    for (size_t i = start; i < stop; i++) {
        const double value = values[i];
        values[i] = values[edge];
        values[edge] = value;
        edge += or_equal ? value <= pivot : value < pivot;
    }
    return edge;
}

/* Quickselect, within the unsettled stretch around `place`. Random pivots keep crafted values from slowing it. */
static void settle(double *values, char *settled, size_t count, size_t place, uint64_t seed) {
    if (settled[place]) return;
    const char *const after = memchr(settled + place, 1, count - place);
    size_t start = place, stop = after ? (size_t)(after - settled) : count;
    while (start >= 8 && !memcmp(settled + start - 8, &(uint64_t){0}, 8)) start -= 8;
    while (start && !settled[start - 1]) start--;
    for (seed += place; !settled[place];) {
        seed = (seed ^ seed >> 29) * 0x9e3779b97f4a7c15 + 1;
        const size_t chosen = start + (size_t)((unsigned __int128)seed * (stop - start) >> 64);
        const double pivot = values[chosen];
        values[chosen] = values[stop - 1];
        const size_t edge = partition(values, start, stop - 1, pivot, false);
        values[stop - 1] = values[edge];
        values[edge] = pivot;
        /* A pivot that is the least may have many copies, which are then all settled at once. */
        const size_t end = edge == start ? partition(values, edge + 1, stop, pivot, true) : edge + 1;
        memset(settled + edge, 1, end - edge);
        if (place < edge)
            stop = edge;
        else
            start = end;
    }
}
