/* The newlines of a stretch of the block, found all at once. */
#pragma once

#include "vector.h"

enum { WINDOW = 1024 };

/* Offsets from the window's start. Entries past `count` hold rubbish. */
typedef struct {
    int count;
    bool has_quote;
    int32_t at[WINDOW + 8];
} Newlines;

/* WINDOW bytes must be readable. Entries are written four at a time, since a test for each would be mispredicted. */
INLINE void find_newlines(const u8 *start, bool look_for_quotes, Newlines *found) {
    int32_t *next = found->at;
    uint64_t quotes = 0;
    for (int offset = 0; offset < WINDOW; offset += CHUNK) {
        uint64_t bits = chunk_bits(start + offset, '\n');
        if (look_for_quotes) quotes |= chunk_bits(start + offset, '"');
        __builtin_prefetch((const void *)((uintptr_t)start + (uintptr_t)offset + WINDOW));
        int32_t *entry = next;
        next += __builtin_popcountll(bits);
        do {
            for (int i = 0; i < 4; i++, bits &= bits - 1) *entry++ = offset + lowest_bit_or_any(bits);
        } while (bits);
    }
    found->count = (int)(next - found->at);
    found->has_quote = quotes != 0;
}
