/* The newlines of a stretch of the block, found all at once, so that no line has to wait for the one before it. */
#pragma once

#include "vector.h"

enum { LOOK_AHEAD = 2048 };

/* Lists the place just past each newline of the next `reach` bytes or so: at least one, and up to `most`. The list
 * needs room for 5 chunks' worth more. `at_once` is about the most that a chunk will have.
 * `ascii` is of all the bytes that were looked at, which may be more than those lines. */
INLINE int find_lines(const Scan *scan, int reach, int most, const int at_once, int32_t *nexts, bool *ascii) {
    const u8 *const block = scan->block, *const end = scan->end, *at = scan->at;
    const u8 *const until = end - at > reach + 4 * CHUNK ? at + reach : end - at > 4 * CHUNK ? end - 4 * CHUNK : at;
    int32_t *next = nexts, *const full = nexts + most;
    Lane all = {0};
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
