/* The loop over a block's records, a sheet at a time. It is compiled once for each instruction set. */
#pragma once

#include "index.h"
#include "splitting.h"
#include "storing.h"
#include "table.h"

/* Each is a function of its own, so that its few values stay in registers. */
#define SPLIT_AS(name, format, cell_count, last)                                                             \
    static __attribute__((noinline)) void name(const Plan *plan, const Scan *scan, int most, Sheet *sheet) { \
        split_lines(plan, format, cell_count, last, scan, most, sheet);                                      \
    }
SPLIT_AS(split_whole_lines, LINES, plan->cell_count != 0, 0)
SPLIT_AS(split_field_lines, FIELDS, plan->cell_count, 0)
SPLIT_AS(split_logfmt_lines, LOGFMT, plan->cell_count, 0)
SPLIT_AS(split_access_lines, ACCESS, plan->cell_count, plan->last_index)
SPLIT_AS(split_access_hosts, ACCESS, 1, HOST)

INLINE void split_sheet(const Plan *plan, const Scan *scan, int most, Shape *shape, Sheet *sheet) {
    switch (plan->format) {
    case LINES: split_whole_lines(plan, scan, most, sheet); break;
    case FIELDS: split_field_lines(plan, scan, most, sheet); break;
    case DELIMITED: split_table(plan, scan, most, sheet); break;
    case JSONL: split_json_lines(plan, scan, most, shape, sheet); break;
    case LOGFMT: split_logfmt_lines(plan, scan, most, sheet); break;
    case REGEX: split_matched_lines(plan, scan, most, sheet); break;
    case ACCESS:
        (plan->cell_count == 1 && plan->last_index == HOST ? split_access_hosts : split_access_lines)(plan, scan, most,
                                                                                                      sheet);
    }
}

/* How many records the next sheet may have. */
INLINE int open_sheet(const Scan *scan, Sheet *sheet) {
    size_t most = scan->record_limit - scan->rows - scan->missing - scan->filtered;
    if (most > scan->capacity - scan->rows) most = scan->capacity - scan->rows;
    if (most > (size_t)sheet->stride) most = (size_t)sheet->stride;
    sheet->count = 0;
    sheet->known_ascii = sheet->multiline = false;
    sheet->bounds[0] = (int32_t)(scan->at - scan->block);
    sheet->starts = scan->verdicts ? scan->picks + scan->rows : sheet->bounds;
    memset(sheet->verdicts, USED, most);
    for (size_t row = 0; scan->verdicts && row < most; row++)
        for (uintptr_t ahead = 0; ahead <= 2 * CHUNK; ahead += CHUNK) prefetch(scan->block + sheet->starts[row], ahead);
    return (int)most;
}

static void scan_records(const Plan *plan, Scan *scan) {
    const bool bare_lines = plan->format == LINES && plan->number_count == 1 && !plan->text_count &&
                            !plan->condition_count && !plan->header_length;
    Shape shape;
    Sheet sheet;
    shape.count = 0;
    sheet.nexts = sheet.bounds + 1;
    sheet.stride = plan->cell_count * MOST_ROWS <= SHEET_CELLS ? MOST_ROWS : SHEET_CELLS / plan->cell_count;
    for (int most; (scan->verdicts || scan->at < scan->end) && (most = open_sheet(scan, &sheet));) {
        if (bare_lines)
            split_bare_lines(scan, most, &sheet);
        else
            split_sheet(plan, scan, most, &shape, &sheet);
        if (!sheet.count) return;
        store_sheet(plan, scan, &sheet, bare_lines);
        if (scan->verdicts) continue;
        const u8 *next = scan->block + sheet.nexts[sheet.count - 1];
        if (!sheet.known_ascii && !scan->past_ascii) scan->past_ascii = !is_ascii(scan->at, (size_t)(next - scan->at));
        scan->at = next;
    }
}

const Kernel KERNEL = {scan_records, mark_records, locate_marks};
