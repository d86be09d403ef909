/* The loop over a block's records: the twin of records.py. It is compiled once for each instruction set. */
#pragma once

#include "conditions.h"
#include "delimited.h"
#include "jsonl.h"
#include "words.h"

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

INLINE Verdict store_row(const Plan *plan, Scan *scan, const Cell *cells, const u8 *start, const u8 *newline) {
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

INLINE Verdict read_record(const Plan *plan, const Format format, Scan *scan, const u8 **newline,
                           size_t *inner_lines) {
    const u8 *start = scan->at, *end = scan->end;
    Cell cells[MOST_CELLS];
    Verdict verdict = USED;
    if (format == JSONL) {
        if (likely((*newline = split_json(plan, start, end, cells)))) return store_row(plan, scan, cells, start, *newline);
        verdict = DOUBTFUL;
    }
    if (format != DELIMITED)
        *newline = find_newline(start, end);
    else if ((verdict = split_delimited(plan, scan, start, cells, newline, inner_lines)) == UNFINISHED)
        return verdict;

    const u8 *stop = text_stop(start, *newline);
    if (unlikely(stop == start)) return BLANK;
    if (unlikely(verdict != USED || !is_ordinary(plan, format, start, stop))) return DOUBTFUL;
    if (format == LINES) cells[0] = (Cell){start, stop, false};
    if (format == FIELDS) verdict = split_fields(plan, start, stop, end, cells);
    if (format == LOGFMT) verdict = split_logfmt(plan, start, stop, end, cells);
    if (format == ACCESS) verdict = split_access(plan, start, stop, end, cells);
    return likely(verdict == USED) ? store_row(plan, scan, cells, start, *newline) : verdict;
}

/* One short number a line, taken in bulk until a line is anything else. */
INLINE void scan_short_numbers(u8 mark, Scan *scan) {
    const u8 *start = scan->at;
    double *first = scan->numbers + scan->rows, *value = first, *last = scan->numbers + scan->row_limit;
    for (const u8 *chunk = start; scan->end - chunk >= CHUNK + 16 && last - value > CHUNK; chunk += CHUNK) {
        for (uint64_t newlines = chunk_bits(chunk, '\n'); newlines; newlines &= newlines - 1) {
            const u8 *newline = chunk + lowest_bit(newlines);
            if (unlikely(!read_short_number(start, (size_t)(newline - start), mark, value))) goto done;
            value++;
            start = newline + 1;
        }
    }
done:
    scan->at = start;
    scan->rows += (size_t)(value - first);
    scan->lines += (size_t)(value - first);
}

INLINE void scan_records(const Plan *plan, const Format format, Scan *result) {
    Scan scan = *result;
    bool only_numbers = format == LINES && plan->number_count == 1 && plan->numbers[0].bare && !plan->text_count &&
                        !plan->condition_count;
    while (scan.at < scan.end && scan.rows < scan.row_limit) {
        if (only_numbers) scan_short_numbers(plan->numbers[0].mark, &scan);
        const u8 *newline = NULL;
        size_t inner_lines = 0;
        Verdict verdict = read_record(plan, format, &scan, &newline, &inner_lines);
        if (likely(verdict == USED)) {
            scan.rows++;
        } else if (verdict == UNFINISHED) {
            break;
        } else if (verdict == DOUBTFUL) {
            int32_t *doubt = &scan.doubts[4 * scan.doubt_count++];
            doubt[0] = (int32_t)scan.rows++;
            doubt[1] = (int32_t)(scan.at - scan.block);
            doubt[2] = (int32_t)(newline - scan.block);
            doubt[3] = (int32_t)scan.lines;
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

#define SCAN_AS(format) \
    static __attribute__((noinline)) void scan_##format(const Plan *plan, Scan *scan) { scan_records(plan, format, scan); }
SCAN_AS(LINES)
SCAN_AS(FIELDS)
SCAN_AS(DELIMITED)
SCAN_AS(JSONL)
SCAN_AS(LOGFMT)
SCAN_AS(ACCESS)

void KERNEL(const Plan *plan, Scan *scan) {
    static Kernel *const by_format[] = {scan_LINES, scan_FIELDS, scan_DELIMITED, scan_JSONL, scan_LOGFMT, scan_ACCESS};
    by_format[plan->format](plan, scan);
}
