/* The loop over a block's records: the twin of records.py. It is compiled once for each instruction set. */
#pragma once

#include "column.h"
#include "conditions.h"
#include "index.h"
#include "json_shape.h"
#include "words.h"

INLINE Verdict store_row(const Plan *plan, const bool one_number, Scan *scan, const Cell *cells, const u8 *start,
                         const u8 *newline) {
    if (one_number) {
        double *value = &scan->numbers[scan->rows];
        return !read_number(plan->numbers, cells, scan->end, value) ? DOUBTFUL : isnan(*value) ? MISSING : USED;
    }
    for (int i = 0; i < plan->condition_count; i++) {
        Verdict verdict = judge_condition(&plan->conditions[i], cells, scan->end);
        if (verdict != USED) return verdict;
    }
    int absent = 0;
    for (int i = 0; i < plan->number_count; i++) {
        double *value = &scan->numbers[(size_t)i * scan->capacity + scan->rows];
        if (unlikely(!read_number(&plan->numbers[i], &cells[plan->numbers[i].cell], scan->end, value))) return DOUBTFUL;
        absent += isnan(*value) != 0;
    }
    bool missing = absent && (plan->all_needed || absent == plan->number_count);
    for (int i = 0; i < plan->text_count; i++) {
        int which = plan->texts[i];
        Cell text = which >= 0 ? cells[which]
                               : (Cell){start, which == WHOLE_LINE ? text_stop(start, newline) : newline, false};
        if (unlikely(!text.start || text.start == text.stop)) {
            missing = true;
            continue;
        }
        if (unlikely(text.stop - text.start > plan->longest_key && which != WHOLE_RECORD)) return DOUBTFUL;
        int32_t *span = &scan->spans[2 * ((size_t)i * scan->capacity + scan->rows)];
        span[0] = (int32_t)(text.start - scan->block);
        span[1] = (int32_t)(text.stop - scan->block);
    }
    return missing ? MISSING : USED;
}

INLINE Verdict read_record(const Plan *plan, const Format format, const bool one_number, Scan *scan, Shape *shape,
                           const u8 **newline, size_t *inner_lines) {
    const u8 *start = scan->at, *end = scan->end;
    const int cell_count = one_number ? 1 : plan->cell_count;
    Cell cells[MOST_CELLS];
    Verdict verdict = USED;
    if (format == JSONL) {
        *newline = shape->count ? split_json_like(shape, cell_count, start, end, cells) : NULL;
        if (likely(*newline || (*newline = split_json(plan, start, end, cells, shape))))
            return store_row(plan, one_number, scan, cells, start, *newline);
        verdict = DOUBTFUL;
    }
    if (format != DELIMITED)
        *newline = find_newline(start, end);
    else if ((verdict = split_delimited(plan, cell_count, end, scan->final, start, cells, newline, inner_lines)) == UNFINISHED)
        return verdict;

    const u8 *stop = text_stop(start, *newline);
    if (unlikely(stop == start)) return BLANK;
    if (unlikely(verdict != USED || !is_ordinary(plan, format, start, stop))) return DOUBTFUL;
    if (format == LINES) cells[0] = (Cell){start, stop, false};
    if (format == FIELDS) verdict = split_fields(plan, start, stop, end, cells);
    if (format == LOGFMT) verdict = split_logfmt(plan, start, stop, end, cells);
    if (format == ACCESS) verdict = split_access(plan, start, stop, end, cells);
    return likely(verdict == USED) ? store_row(plan, one_number, scan, cells, start, *newline) : verdict;
}

INLINE void scan_records(const Plan *plan, const Format format, const bool one_number, Scan *result) {
    Scan scan = *result;
    Shape shape;
    shape.count = 0;
    /* After a line that the bulk reader cannot take, more are likely, so it is not tried again at once. */
    const u8 *bulk_from = format == LINES && one_number && plan->numbers[0].bare ? scan.at : scan.end;
    while (scan.rows < scan.row_limit) {
        if (scan.verdicts) {
            scan.at = scan.block + scan.starts[scan.rows];
            if (scan.rows + 8 < scan.row_limit) prefetch(scan.block + scan.starts[scan.rows + 8], 0);
        } else if (scan.at == scan.end) {
            break;
        } else if (format == LINES && scan.at >= bulk_from) {
            *result = scan;
            scan_column(&plan->numbers[0], result);
            scan = *result;
            bulk_from = scan.end - scan.at > 2 * CHUNK ? scan.at + 2 * CHUNK : scan.end;
        }
        if (format != LINES && !scan.verdicts) prefetch(scan.at, 1024);
        const u8 *newline = NULL;
        size_t inner_lines = 0;
        Verdict verdict = read_record(plan, format, one_number, &scan, &shape, &newline, &inner_lines);
        if (scan.verdicts) scan.verdicts[scan.rows] = (u8)verdict;
        if (verdict == UNFINISHED) break;
        if (unlikely(verdict == DOUBTFUL)) {
            add_doubt(&scan, scan.at, newline);
        } else if (likely(verdict == USED) || scan.verdicts) {
            scan.rows++;
        } else {
            scan.missing += verdict == MISSING;
            scan.filtered += verdict == FILTERED;
            scan.record_limit -= verdict != BLANK;
            if (scan.row_limit > scan.record_limit) scan.row_limit = scan.record_limit;
        }
        scan.lines += 1 + inner_lines;
        scan.at = newline + 1;
    }
    *result = scan;
}

/* The commonest request, one number and nothing else, gets a loop of its own where the format is fast enough to tell. */
#define SCAN_AS(name, format, one_number) \
    static __attribute__((noinline)) void name(const Plan *plan, Scan *scan) { scan_records(plan, format, one_number, scan); }
SCAN_AS(scan_lines, LINES, false)
SCAN_AS(scan_fields, FIELDS, false)
SCAN_AS(scan_delimited, DELIMITED, false)
SCAN_AS(scan_jsonl, JSONL, false)
SCAN_AS(scan_logfmt, LOGFMT, false)
SCAN_AS(scan_access, ACCESS, false)
SCAN_AS(scan_lines_number, LINES, true)
SCAN_AS(scan_delimited_number, DELIMITED, true)
SCAN_AS(scan_jsonl_number, JSONL, true)

void KERNEL(const Plan *plan, Scan *scan) {
    static Kernel *const by_format[2][6] = {
        {scan_lines, scan_fields, scan_delimited, scan_jsonl, scan_logfmt, scan_access},
        {scan_lines_number, scan_fields, scan_delimited_number, scan_jsonl_number, scan_logfmt, scan_access},
    };
    bool one_number = plan->cell_count == 1 && plan->number_count == 1 && !plan->text_count && !plan->condition_count;
    if (scan->starts && !scan->verdicts)
        index_records(plan, scan);
    else
        by_format[one_number][plan->format](plan, scan);
}
