/* What is decided of a line before its format comes into it. */
#pragma once

#include "vector.h"

/* Comments, byte-order marks, NUL padding, empty rows and repeated headers are for Python to judge. */
INLINE bool is_ordinary(const Plan *plan, const Format format, const u8 *start, const u8 *stop) {
    if (unlikely(*start == '#' || *start == 0 || *start == 0xef || stop[-1] == 0 || stop[-1] == '\r')) return false;
    const u8 *at = start;
    while (unlikely(is_blank(*at) || (format == DELIMITED && (*at == plan->delimiter || *at == '"')))) at++;
    if (unlikely(at >= stop)) return false;
    if (likely(stop - start != plan->header_length)) return true;
    uint32_t sum = 0;
    for (at = start; at < stop; at++) sum += *at;
    return sum != plan->header_sum;
}

INLINE void add_doubt(Scan *scan, const u8 *start, const u8 *newline) {
    int32_t *doubt = &scan->doubts[4 * scan->doubt_count++];
    doubt[0] = (int32_t)scan->rows++;
    doubt[1] = (int32_t)(start - scan->block);
    doubt[2] = (int32_t)(newline - scan->block);
    doubt[3] = (int32_t)scan->lines;
}
