/* Lines that split on blanks: the twins of formats/fields.py, logfmt.py and access.py. */
#pragma once

#include "vector.h"

INLINE const u8 *word_stop(const u8 *at, const u8 *stop, const u8 *end) {
    at = find_in_line(at, end, ' ', '\t');
    return at < stop ? at : stop;
}

/* From just inside an opening quote to the closing one, or NULL. A backslash protects the next byte. */
INLINE const u8 *closing_quote(const u8 *at, const u8 *stop, const u8 *end, bool *escaped) {
    for (; (at = find_in_line(at, end, '"', '\\')) < stop; at += 2) {
        if (*at == '"') return at;
        *escaped = true;
        if (at + 1 == stop) break;
    }
    return NULL;
}

INLINE Cell cell_at(const Cell *found, int count, int index) {
    if (index < 0) index += count;
    return index >= 0 && index < count ? found[index] : (Cell){NULL, NULL, false};
}

INLINE Verdict split_fields(const Plan *plan, const u8 *at, const u8 *stop, const u8 *end, Cell *cells) {
    Cell found[MOST_SPLITS];
    int count = 0;
    /* A line too short to hold too many fields need not be split to its end. */
    int last = stop - at < 2 * MOST_SPLITS ? plan->last_index : BY_NAME;
    for (; count <= last && (at = skip_blanks(at)) < stop; at = found[count++].stop) {
        if (unlikely(count == MOST_SPLITS)) return DOUBTFUL;
        found[count] = (Cell){at, word_stop(at, stop, end), false};
    }
    for (int i = 0; i < plan->cell_count; i++) cells[i] = cell_at(found, count, plan->cells[i].index);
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
    while (at < stop && *at != '=' && *at != '"' && !is_blank(*at)) at++;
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

INLINE Verdict split_logfmt(const Plan *plan, const u8 *at, const u8 *stop, const u8 *end, Cell *cells) {
    Token token;
    int pairs = 0;
    for (int i = 0; i < plan->cell_count; i++) cells[i].start = NULL;
    for (int count = 0; (at = skip_blanks(at)) < stop; at = token.next) {
        if (!read_token(at, stop, end, &token) || ++count > MOST_SPLITS) return DOUBTFUL;
        if (!token.key) continue;
        pairs++;
        for (int i = 0; i < plan->cell_count; i++) {
            if (!is_named(token.key, token.key_stop, &plan->cells[i].name)) continue;
            if (token.escaped) return DOUBTFUL;
            cells[i] = token.value;
        }
    }
    return pairs ? USED : DOUBTFUL;
}

enum { HOST, IDENT, USER, TIME, REQUEST, METHOD, PATH, QUERY, PROTOCOL, STATUS, BYTES, REFERER, AGENT, EXTRAS };

INLINE void split_request(Cell *found, const u8 *end) {
    const u8 *start = found[REQUEST].start, *stop = found[REQUEST].stop;
    const u8 *space = find_in_line(start, end, ' ', ' '), *last = stop;
    found[METHOD].start = found[PATH].start = found[QUERY].start = found[PROTOCOL].start = NULL;
    if (space >= stop) return;
    while (last[-1] != ' ') last--;
    if (last - 1 > space && stop - last >= 5 && same_bytes(last, (const u8 *)"HTTP/", 5)) {
        found[PROTOCOL] = (Cell){last, stop, false};
        stop = last - 1;
    }
    const u8 *question = find_in_line(space + 1, end, '?', '"');
    while (question < stop && *question != '?') question = find_in_line(question + 1, end, '?', '"');
    found[METHOD] = (Cell){start, space, false};
    found[PATH] = (Cell){space + 1, question < stop ? question : stop, false};
    if (question < stop) found[QUERY] = (Cell){question + 1, stop, false};
}

/* What follows the size: a referer and an agent if the next tokens are quoted, then anything. */
static inline Verdict split_access_tail(const Plan *plan, const u8 *at, const u8 *stop, const u8 *end, Cell *found,
                                        int room, Cell *cells) {
    Token token;
    int standard = REFERER, count = EXTRAS;
    found[REFERER].start = found[AGENT].start = NULL;
    if (stop - at > 2 * MOST_SPLITS) return DOUBTFUL;
    for (int i = 0; i < plan->cell_count; i++) cells[i].start = NULL;
    for (; (at = skip_blanks(at)) < stop; at = token.next) {
        if (!read_token(at, stop, end, &token) || count == room) return DOUBTFUL;
        if (*at == '"' && count == EXTRAS && standard < EXTRAS) {
            found[standard++] = token.value;
            continue;
        }
        /* nginx lists several upstream times with commas and colons, which Python joins. */
        if (token.next[-1] == ',' || (token.next == at + 1 && *at == ':')) return DOUBTFUL;
        found[count++] = token.value;
        for (int i = 0; token.key && i < plan->cell_count; i++)
            if (plan->cells[i].index == BY_NAME && is_named(token.key, token.key_stop, &plan->cells[i].name))
                cells[i] = token.value;
    }
    for (int i = 0; i < plan->cell_count; i++) {
        int index = plan->cells[i].index;
        /* Counting from the end passes over a referer and an agent that were not written. */
        if (index < 0 && index + count < EXTRAS) index -= EXTRAS - standard;
        if (index != BY_NAME) cells[i] = cell_at(found, count, index);
    }
    return USED;
}

INLINE Verdict split_access(const Plan *plan, const u8 *at, const u8 *stop, const u8 *end, Cell *cells) {
    enum { ROOM = 128 };
    Cell found[ROOM];
    bool escaped;
    for (int field = HOST; field <= USER; field++) {
        const u8 *space = find_in_line(at, end, ' ', ' ');
        if (space == at || space >= stop) return DOUBTFUL;
        found[field] = (Cell){at, space, false};
        at = space + 1;
    }
    if (*at != '[') return DOUBTFUL;
    found[TIME] = (Cell){at + 1, find_in_line(at, end, ']', ']'), false};
    if (!same_bytes(found[TIME].stop, (const u8 *)"] \"", 3)) return DOUBTFUL;
    at = found[TIME].stop + 3;
    found[REQUEST] = (Cell){at, closing_quote(at, stop, end, &escaped), false};
    if (!(at = found[REQUEST].stop)) return DOUBTFUL;
    if (!(at[1] == ' ' && is_digit(at[2]) && is_digit(at[3]) && is_digit(at[4]) && at[5] == ' ')) return DOUBTFUL;
    found[STATUS] = (Cell){at + 2, at + 5, false};
    found[BYTES] = (Cell){at + 6, word_stop(at + 6, stop, end), false};
    if (found[BYTES].stop == found[BYTES].start) return DOUBTFUL;
    if (plan->last_index >= METHOD) split_request(found, end);
    if (plan->last_index > BYTES) return split_access_tail(plan, found[BYTES].stop, stop, end, found, ROOM, cells);
    for (int i = 0; i < plan->cell_count; i++) cells[i] = found[plan->cells[i].index];
    return USED;
}
