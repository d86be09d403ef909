/* Lines that split on blanks: the twins of formats/fields.py and logfmt.py. */
#pragma once

#include "bytes/vector.h"

INLINE const u8 *word_stop(const u8 *at, const u8 *stop, const u8 *end) {
    at = find_before(at, stop, end, ' ', '\t');
    return at < stop ? at : stop;
}

/* From just inside an opening quote to the closing one, or NULL. A backslash protects the next byte. */
INLINE const u8 *closing_quote(const u8 *at, const u8 *stop, const u8 *end, bool *escaped) {
    for (; (at = find_before(at, stop, end, '"', '\\')) < stop; at += 2) {
        if (likely(*at == '"')) return at;
        *escaped = true;
        if (at + 1 == stop) break;
    }
    return NULL;
}

/* Marks where each word starts and stops, by turns. */
INLINE Verdict split_fields(const Spec *spec, int cell_count, const u8 *start, const u8 *stop, const u8 *end,
                            Cell *cells) {
    enum { MOST_CHUNKS = 1024 };
    Marked chunks[MOST_CHUNKS];
    u8 spare[CHUNK];
    /* A line too short to hold too many fields need not be split to its end. */
    const int furthest = stop - start < 2 * MOST_SPLITS ? spec->last_index : BY_NAME;
    int last = 0, edges = 0;
    for (uint64_t in_word = 0;; last++) {
        if (unlikely(last == MOST_CHUNKS)) return DOUBTFUL;
        const u8 *at = start + CHUNK * last, *chunk = chunk_at(at, end, spare);
        uint64_t words = ~(chunk_bits(chunk, ' ') | chunk_bits(chunk, '\t'));
        if (stop - at < CHUNK) words &= ((uint64_t)1 << (stop - at)) - 1;
        chunks[last] = (Marked){words ^ (words << 1 | in_word), edges};
        edges += count_bits(chunks[last].bits);
        in_word = words >> 63;
        if (stop - at < CHUNK || edges / 2 > furthest) break;
    }
    const int count = edges / 2;
    if (unlikely(count > MOST_SPLITS)) return DOUBTFUL;
    for (int i = 0; i < cell_count; i++) {
        int index = spec->cells[i].index + (spec->cells[i].index < 0 ? count : 0);
        cells[i].start = NULL;
        if (likely(index >= 0 && index < count))
            cells[i] = (Cell){nth_marked(start, chunks, last, 2 * index),
                              nth_marked(start, chunks, last, 2 * index + 1), false};
    }
    return USED;
}

/* A word, a quoted string, or either of them after `key=`. */
typedef struct {
    const u8 *key, *key_stop, *next;
    Cell value;
    bool escaped;
} Token;

/* False if a quote is left open. */
INLINE bool read_token(const u8 *at, const u8 *stop, const u8 *end, Token *token) {
    const u8 *key = at;
    while (at = find_low_or(at, end, '"', '=', '='), unlikely(*at != '=' && *at != '"' && !is_blank(*at)) && at < stop)
        at++;
    bool pair = at > key && at < stop && *at == '=';
    *token = (Token){.key = pair ? key : NULL, .key_stop = at};
    at = pair ? at + 1 : key;
    if (at < stop && *at == '"') {
        const u8 *closing = closing_quote(at + 1, stop, end, &token->escaped);
        if (!closing) return false;
        token->value = (Cell){at + 1, closing, false};
        token->next = closing + 1;
    } else {
        token->next = word_stop(at, stop, end);
        token->value = (Cell){at, token->next, false};
    }
    return true;
}

INLINE Verdict split_logfmt(const Spec *spec, int cell_count, const u8 *at, const u8 *stop, const u8 *end,
                            Cell *cells) {
    Token token;
    int pairs = 0;
    for (int i = 0; i < cell_count; i++) cells[i].start = NULL;
    for (int count = 0; (at = skip_blanks(at)) < stop; at = token.next) {
        if (!read_token(at, stop, end, &token) || ++count > MOST_SPLITS) return DOUBTFUL;
        if (!token.key) continue;
        pairs++;
        for (int i = 0; i < cell_count; i++) {
            if (!is_named(token.key, token.key_stop, &spec->cells[i].name)) continue;
            if (token.escaped) return DOUBTFUL;
            cells[i] = token.value;
        }
    }
    return pairs ? USED : DOUBTFUL;
}
