/* What is decided of a line before its format comes into it. */
#pragma once

#include "bytes/vector.h"

/* Comments, byte-order marks, NUL padding, empty rows and repeated headers are for Python to judge. */
static inline Verdict judge_odd_line(const Spec *spec, const u8 *start, const u8 *newline) {
    const u8 *stop = text_stop(start, newline), *at = start;
    if (stop == start) return BLANK;
    if (*start == '#' || *start == 0 || *start == 0xef || stop[-1] == 0 || stop[-1] == '\r') return DOUBTFUL;
    while (is_blank(*at) || (spec->format == DELIMITED && (*at == spec->delimiter || *at == '"'))) at++;
    if (at >= stop) return DOUBTFUL;
    if (stop - start != spec->header_length) return USED;
    uint32_t sum = 0;
    for (at = start; at < stop; at++) sum += *at;
    return sum == spec->header_sum ? DOUBTFUL : USED;
}

/* USED for an ordinary line, and then `stop` is where its text ends. */
INLINE Verdict judge_line(const Spec *spec, const Format format, const u8 *start, const u8 *newline, const u8 **stop) {
    bool odd = (int8_t)*start <= '#' || (format == DELIMITED && *start == spec->delimiter);
    if (likely(!odd && newline[-1] > '\r' && newline - start != spec->header_length)) {
        *stop = newline;
        return USED;
    }
    *stop = text_stop(start, newline);
    return judge_odd_line(spec, start, newline);
}

INLINE void add_doubt(Scan *scan, size_t row, int32_t start, int32_t newline, size_t line) {
    int32_t *doubt = &scan->doubts[4 * scan->doubt_count++];
    doubt[0] = (int32_t)row;
    doubt[1] = start;
    doubt[2] = newline;
    doubt[3] = (int32_t)line;
}
