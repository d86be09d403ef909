/* From a sheet to the scan's output: the twin of records.py. */
#pragma once

#include "column.h"
#include "conditions.h"
#include "lines.h"

enum { LACKS_TEXT = 255 };

INLINE double *number_output(const Scan *scan, int column) {
    return scan->numbers + (size_t)column * scan->capacity + scan->rows;
}
INLINE int32_t *span_output(const Scan *scan, int column) {
    return scan->spans + 2 * ((size_t)column * scan->capacity + scan->rows);
}

INLINE void apply_condition(const Plan *plan, const Condition *condition, const Scan *scan, Sheet *sheet) {
    for (int row = 0; row < sheet->count; row++) {
        if (sheet->verdicts[row] != USED) continue;
        Cell cell = cell_of(plan, sheet, scan->block, condition->column.cell * sheet->stride + row);
        sheet->verdicts[row] = (u8)judge_condition(condition, &cell, scan->end);
    }
}

static __attribute__((noinline)) void store_texts(const Plan *plan, int which, const u8 *block, Sheet *sheet,
                                                  int32_t *restrict spans, u8 *absent) {
    const int count = sheet->count, whole = which < 0;
    const int32_t *restrict from = whole ? sheet->starts : sheet->from + which * sheet->stride;
    const int32_t *restrict to = whole ? sheet->nexts : sheet->to + which * sheet->stride;
    const uint32_t longest = which == WHOLE_RECORD ? INT32_MAX : (uint32_t)plan->longest_key;
    uint32_t any_odd = which == WHOLE_LINE;
    for (int row = 0; row < count; row++) {
        spans[2 * row] = from[row];
        spans[2 * row + 1] = to[row] - whole;
        any_odd |= (uint32_t)(to[row] - whole - from[row] - 1) >= longest;
    }
    for (int row = 0; any_odd && row < count; row++) {
        int32_t *span = spans + 2 * row;
        if (which == WHOLE_LINE) span[1] = (int32_t)(text_stop(block + span[0], block + span[1]) - block);
        if (span[1] == span[0]) absent[row] = LACKS_TEXT;
        if ((uint32_t)(span[1] - span[0]) > longest && sheet->verdicts[row] == USED) sheet->verdicts[row] = DOUBTFUL;
    }
}

/* Counts the records that give no row, and closes the gaps that they leave. Records that were picked all keep a row. */
static __attribute__((noinline)) void settle_rows(const Plan *plan, Scan *scan, const Sheet *sheet, const u8 *absent) {
    const int missing_from = plan->all_needed || !plan->number_count ? 1 : plan->number_count;
    int kept[MOST_ROWS], count = 0, missing = 0, filtered = 0;
    size_t line = scan->lines;
    for (int row = 0; row < sheet->count; row++) {
        Verdict verdict = sheet->verdicts[row] == USED && absent[row] >= missing_from ? MISSING : sheet->verdicts[row];
        if (unlikely(verdict == DOUBTFUL))
            add_doubt(scan, scan->rows + (size_t)count, sheet->starts[row], sheet->nexts[row] - 1, line);
        line += 1 + (size_t)(sheet->multiline ? sheet->inner_lines[row] : 0);
        if (scan->verdicts) {
            scan->verdicts[scan->rows + (size_t)count++] = (u8)verdict;
            continue;
        }
        kept[count] = row;
        count += verdict == USED || verdict == DOUBTFUL;
        missing += verdict == MISSING;
        filtered += verdict == FILTERED;
    }
    for (int i = 0; count < sheet->count && i < plan->number_count; i++) {
        double *values = number_output(scan, i);
        for (int row = 0; row < count; row++) values[row] = values[kept[row]];
    }
    for (int i = 0; count < sheet->count && i < plan->text_count; i++) {
        int32_t *spans = span_output(scan, i);
        for (int row = 0; row < count; row++) memmove(spans + 2 * row, spans + 2 * kept[row], 2 * sizeof *spans);
    }
    scan->rows += (size_t)count;
    scan->missing += (size_t)missing;
    scan->filtered += (size_t)filtered;
    scan->lines = line;
}

/* For split_bare_lines, which has judged none. */
INLINE void judge_unread_lines(const Plan *plan, const u8 *block, Sheet *sheet, const u8 *absent) {
    for (int row = 0; row < sheet->count; row++) {
        if (likely(sheet->verdicts[row] == USED && !absent[row])) continue;
        Verdict verdict = judge_odd_line(plan, block + sheet->starts[row], block + sheet->nexts[row] - 1);
        if (verdict != USED) sheet->verdicts[row] = (u8)verdict;
    }
}

static __attribute__((noinline)) void store_sheet(const Plan *plan, Scan *scan, Sheet *sheet, bool bare_lines) {
    const int count = sheet->count;
    u8 absent[MOST_ROWS], any_odd = sheet->multiline;
    memset(absent, 0, (size_t)count);
    for (int i = 0; i < plan->condition_count; i++) apply_condition(plan, &plan->conditions[i], scan, sheet);
    for (int i = 0; i < plan->number_count; i++)
        read_column(plan, &plan->numbers[i], scan, sheet, number_output(scan, i), absent);
    for (int i = 0; i < plan->text_count; i++)
        store_texts(plan, plan->texts[i], scan->block, sheet, span_output(scan, i), absent);
    for (int row = 0; row < count; row++) any_odd |= sheet->verdicts[row] | absent[row];
    if (any_odd) {
        if (bare_lines) judge_unread_lines(plan, scan->block, sheet, absent);
        settle_rows(plan, scan, sheet, absent);
        return;
    }
    if (scan->verdicts) memset(scan->verdicts + scan->rows, USED, (size_t)count);
    scan->rows += (size_t)count;
    scan->lines += (size_t)count;
}
