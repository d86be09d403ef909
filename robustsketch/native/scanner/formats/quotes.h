/* Following a table's quotes 64 bytes at a time, for as long as they are written by the book and within one line. */
#pragma once

#include "bytes/vector.h"

/* What one chunk leaves for the next: each is 0 or 1, but `inside` is 0 or all ones. */
typedef struct {
    uint64_t inside, after_closing, at_cell_start;
    bool any, doubled;
} Quotes;

/* Takes the quoted delimiters out of `separators`. Returns the bytes that delimited.h has to look at. Only the
 * `wanted` bytes of the chunk count, and the byte after the chunk must be readable. */
INLINE uint64_t follow_quotes(Quotes *state, const u8 *chunk, uint64_t wanted, uint64_t newlines,
                              uint64_t *separators) {
    uint64_t quotes = chunk_bits(chunk, '"') & wanted, faults = 0;
    if (quotes | state->inside | state->after_closing) {
        uint64_t inside = between_pairs(quotes) ^ state->inside, opening = quotes & inside, closing = quotes & ~inside;
        uint64_t after_closing = closing << 1 | state->after_closing;
        *separators &= ~inside;
        faults = (newlines & inside) | (opening & ~(*separators << 1 | state->at_cell_start | after_closing));
        for (uint64_t others = after_closing & ~(*separators | quotes); others; others &= others - 1) {
            const u8 *at = chunk + lowest_bit(others);
            if (at[0] != '\r' || at[1] != '\n') faults |= others & -others;
        }
        state->any = true;
        state->doubled |= (opening & after_closing) != 0;
        state->inside = (uint64_t)((int64_t)inside >> 63);
        state->after_closing = closing >> 63;
    }
    state->at_cell_start = *separators >> 63;
    return faults;
}
