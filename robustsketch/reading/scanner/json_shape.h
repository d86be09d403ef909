/* A logger writes line after line of one shape. If all between the values is as in a line that has been checked,
 * only the values need reading.
 */
#pragma once

#include "jsonl.h"

INLINE bool is_text(const u8 *at, const u8 *end, const u8 *text, ptrdiff_t length) {
    if (likely(length <= LANE && end - at >= LANE && end - text >= LANE)) {
        uint64_t same = lane_bits(lane_same(lane_load(at), lane_load(text)));
        return lowest_bit(~same) >= length;
    }
    return end - at >= length && !memcmp(at, text, (size_t)length);
}

/* Returns the line's newline, or NULL if the line has another shape or is doubtful. */
INLINE const u8 *split_json_like(const Shape *shape, int cell_count, const u8 *at, const u8 *end, Cell *cells) {
    for (int i = 0; i < cell_count; i++) cells[i].start = NULL;
    for (const Step *step = shape->steps, *last = step + shape->count - 1;; step++) {
        if (unlikely(!is_text(at, end, step->text, step->length))) return NULL;
        at += step->length;
        if (step == last) return at - 1;
        Cell value = {at, NULL, false};
        if (step->string) {
            bool escaped = false;
            if (unlikely(!(at = json_string_end(at, end, &escaped)) || (escaped && step->ending))) return NULL;
        } else if (unlikely(!(at = json_scalar_end(at, end, &value)))) {
            return NULL;
        }
        value.stop = at;
        for (uint64_t ending = step->ending; unlikely(ending); ending &= ending - 1) cells[lowest_bit(ending)] = value;
    }
}
