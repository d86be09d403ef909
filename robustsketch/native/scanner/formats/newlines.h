/* The newlines of a stretch of the block, found all at once, so that no line has to wait for the one before it. */
#pragma once

#include "bytes/vector.h"

enum { LOOK_AHEAD = 2048 };

/* For lines that are longer than a chunk. Stops at four chunks that have a shorter one. */
INLINE const u8 *find_long_lines(const u8 *block, const u8 *at, const u8 *until, size_t most, int32_t *nexts,
                                 size_t *found, Lane *all) {
    size_t count = 0;
    for (; at < until && count < most; at += 4 * CHUNK) {
        uint64_t crowded = 0;
#pragma GCC unroll 4
        for (int i = 0; i < 4 * CHUNK; i += CHUNK) {
            if (i % (2 * CHUNK) == 0) prefetch(at, LOOK_AHEAD + i);
            *all = with_chunk(*all, at + i);
            const uint64_t bits = chunk_bits(at + i, '\n');
            nexts[count] = (int32_t)((size_t)(at - block) + (size_t)i + 1 + lowest_bit_or_any(bits));
            count += bits != 0;
            crowded |= bits & (bits - 1);
        }
        if (unlikely(crowded)) break;
        *found = count;
    }
    return at;
}

/* Lists the place just past each newline of the next `reach` bytes or so: at least one, and up to `most`. The list
 * needs room for 5 chunks' worth more. `at_once` is about the most that a chunk will have.
 * `ascii` is of all the bytes that were looked at, which may be more than those lines. */
INLINE int find_lines(const Scan *scan, int reach, int most, const int at_once, int32_t *nexts, bool *ascii) {
    const u8 *const block = scan->block, *const end = scan->end, *at = scan->at;
    const u8 *const until = end - at > reach + 4 * CHUNK ? at + reach : end - at > 4 * CHUNK ? end - 4 * CHUNK : at;
    Lane all = {0};
    size_t found = 0;
    if (at_once == 1) at = find_long_lines(block, at, until, (size_t)most, nexts, &found, &all);
    int32_t *next = nexts + found, *const full = nexts + most;
    for (; at < until && next < full; at += 4 * CHUNK) {
#pragma GCC unroll 4
        for (int i = 0; i < 4 * CHUNK; i += CHUNK) {
            if (i % (2 * CHUNK) == 0) prefetch(at, LOOK_AHEAD + i);
            all = with_chunk(all, at + i);
            next = list_bits(next, chunk_bits(at + i, '\n'), (int32_t)(at - block) + i + 1, at_once);
        }
    }
    for (u8 spare[CHUNK]; next == nexts; at += end - at > CHUNK ? CHUNK : end - at) {
        const u8 *chunk = chunk_at(at, end, spare);
        all = with_chunk(all, chunk);
        next = list_bits(next, chunk_bits(chunk, '\n'), (int32_t)(at - block) + 1, 1);
    }
    *ascii = !lane_high_bits(all);
    return next < full ? (int)(next - nexts) : most;
}
