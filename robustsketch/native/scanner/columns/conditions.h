/* The comparisons of --where. */
#pragma once

#include "columns/numbers.h"
#include "columns/patterns.h"

INLINE bool ordering_holds(Operator operator, int order) {
    switch (operator) {
    case EQUAL: return order == 0;
    case UNEQUAL: return order != 0;
    case LESS: return order < 0;
    case AT_MOST: return order <= 0;
    case GREATER: return order > 0;
    default: return order >= 0;
    }
}

static inline bool text_holds(const Condition *condition, const Cell *cell) {
    const u8 *start = cell->start, *text = condition->text.bytes;
    ptrdiff_t length = cell->stop - start, wanted = condition->text.length;
    switch (condition->operator) {
    case STARTS: return length >= wanted && same_bytes(start, text, wanted);
    case ENDS: return length >= wanted && same_bytes(start + length - wanted, text, wanted);
    case CONTAINS:
        for (ptrdiff_t i = 0; i + wanted <= length; i++)
            if (same_bytes(start + i, text, wanted)) return true;
        return false;
    case EQUAL:
    case UNEQUAL: return (length == wanted && same_bytes(start, text, wanted)) == (condition->operator== EQUAL);
    default: {
        int order = memcmp(start, text, (size_t)(length < wanted ? length : wanted));
        return length > 0 && ordering_holds(condition->operator, order ? order : (length > wanted) - (length < wanted));
    }
    }
}

static inline Verdict judge_condition(const Condition *condition, const Cell *cell, const u8 *end) {
    if (condition->operator== MATCHES) {
        const u8 *saved[2 * MOST_GROUPS];
        return condition->pattern.group_count ? search(&condition->pattern, cell->start, cell->stop, end, false, saved)
                                              : DOUBTFUL;
    }
    if (!condition->numeric) return text_holds(condition, cell) ? USED : FILTERED;
    double value;
    if (!read_number(&condition->column, cell, end, &value)) {
        /* A word is simply unequal to a number, but cannot be ordered against one. */
        if (condition->operator> UNEQUAL ||(u8)((*cell->start | 32) - 'a') >= 26) return DOUBTFUL;
        value = NAN;
    }
    if (isnan(value)) return condition->operator== UNEQUAL ? USED : FILTERED;
    int order = (value > condition->number) - (value < condition->number);
    return ordering_holds(condition->operator, order) ? USED : FILTERED;
}
