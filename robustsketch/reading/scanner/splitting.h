/* Filling a sheet from the formats whose records are lines. */
#pragma once

#include "access.h"
#include "json_shape.h"
#include "lines.h"
#include "newlines.h"
#include "patterns.h"
#include "sheet.h"

/* `cell_count` and `last` are the plan's, and constants where a request is common enough for a loop of its own. */
INLINE void split_line(const Plan *plan, const Format format, const int cell_count, const int last, const u8 *block,
                       const u8 *end, Sheet *sheet, int row) {
    const u8 *start = block + sheet->starts[row], *newline = block + sheet->nexts[row] - 1, *stop;
    Cell cells[MOST_CELLS];
    Verdict verdict = judge_line(plan, format, start, newline, &stop);
    if (likely(verdict == USED)) {
        if (format == LINES) cells[0] = (Cell){start, stop, false};
        if (format == FIELDS) verdict = split_fields(plan, cell_count, start, stop, end, cells);
        if (format == LOGFMT) verdict = split_logfmt(plan, cell_count, start, stop, end, cells);
        Head head;
        if (format == ACCESS)
            verdict = find_head(start, stop, end, &head)
                          ? split_access(plan, last, cell_count, start, &head, stop, end, cells)
                          : DOUBTFUL;
    }
    set_row(plan, cell_count, block, sheet, row, verdict, cells);
}

static __attribute__((noinline)) void split_line_carefully(const Plan *plan, const Scan *scan, Sheet *sheet, int row) {
    split_line(plan, plan->format, plan->cell_count, plan->last_index, scan->block, scan->end, sheet, row);
}

/* Finds the sheet's lines. Returns how many of them have a margin after them. */
INLINE int frame_lines(const Scan *scan, int most, const int at_once, Sheet *sheet) {
    const u8 *const block = scan->block;
    if (scan->verdicts)
        for (; sheet->count < most; sheet->count++)
            sheet->nexts[sheet->count] =
                (int32_t)(find_newline(block + sheet->starts[sheet->count], scan->end) + 1 - block);
    else
        sheet->count = find_lines(scan, SHEET_BYTES, most, at_once, sheet->nexts, &sheet->known_ascii);
    int roomy = sheet->count;
    while (roomy && scan->end - block - sheet->nexts[roomy - 1] < MARGIN) roomy--;
    return roomy;
}

/* Each search waits for the one before it, so each has a loop of its own, in which many lines are worked on at once. */
INLINE void split_access_rows(const Plan *plan, const int cell_count, const int last, const u8 *block, int count,
                              Sheet *sheet) {
    const u8 *spaces[MOST_ROWS], *quotes[MOST_ROWS];
    const int32_t *const starts = sheet->starts, *const nexts = sheet->nexts;
    for (int row = 0; row < count; row++) spaces[row] = usual_space(block + starts[row]);
    for (int row = 0; row < count; row++) quotes[row] = usual_quote(spaces[row], block + nexts[row] - 1);
    for (int row = 0; row < count; row++) {
        const u8 *start = block + starts[row], *stop = text_stop(start, block + nexts[row] - 1);
        if (likely(closes_request(quotes[row], stop) && (int8_t)*start > '#' && stop[-1] > '\r')) {
            const Head head = usual_head(spaces[row], quotes[row]);
            Cell cells[MOST_CELLS];
            const Verdict verdict = split_access(plan, last, cell_count, start, &head, stop, NULL, cells);
            set_row(plan, cell_count, block, sheet, row, verdict, cells);
        } else {
            split_line(plan, ACCESS, cell_count, last, block, NULL, sheet, row);
        }
    }
}

INLINE void split_lines(const Plan *plan, const Format format, const int cell_count, const int last, const Scan *scan,
                        int most, Sheet *sheet) {
    const u8 *const block = scan->block;
    const int roomy = frame_lines(scan, most, format == ACCESS ? 1 : format == LOGFMT ? 2 : 4, sheet);
    if (format == ACCESS)
        split_access_rows(plan, cell_count, last, block, roomy, sheet);
    else
        for (int row = 0; row < roomy; row++) split_line(plan, format, cell_count, last, block, NULL, sheet, row);
    for (int row = roomy; row < sheet->count; row++) split_line_carefully(plan, scan, sheet, row);
}

static __attribute__((noinline)) void split_matched_lines(const Plan *plan, const Scan *scan, int most, Sheet *sheet) {
    const u8 *const block = scan->block;
    frame_lines(scan, most, 2, sheet);
    for (int row = 0; row < sheet->count; row++) {
        const u8 *start = block + sheet->starts[row], *stop;
        Cell cells[MOST_CELLS];
        Verdict verdict = judge_line(plan, REGEX, start, block + sheet->nexts[row] - 1, &stop);
        if (verdict == USED) verdict = split_by_pattern(plan, start, stop, scan->end, sheet->known_ascii, cells);
        set_row(plan, plan->cell_count, block, sheet, row, verdict, cells);
    }
}

static __attribute__((noinline)) void split_new_shape(const Plan *plan, const Scan *scan, Shape *shape, Sheet *sheet,
                                                      int row) {
    const u8 *start = scan->block + sheet->starts[row], *newline = scan->block + sheet->nexts[row] - 1;
    Cell cells[MOST_CELLS];
    if (!split_json(plan, start, scan->end, cells, shape)) {
        set_verdict(plan, sheet, row, text_stop(start, newline) == start ? BLANK : DOUBTFUL);
        return;
    }
    for (int i = 0; i < plan->cell_count; i++) {
        set_cell(sheet, scan->block, i * sheet->stride + row, cells[i]);
        sheet->json_number[i * sheet->stride + row] = cells[i].start && cells[i].json_number;
    }
}

/* Each line that is checked in full gives a shape to try on the lines that are left, until that stops paying. */
static __attribute__((noinline)) void split_json_lines(const Plan *plan, const Scan *scan, int most, Shape *shape,
                                                       Sheet *sheet) {
    int32_t waiting[MOST_ROWS], *rows = waiting;
    const int roomy = frame_lines(scan, most, 2, sheet);
    for (int row = 0; row < roomy; row++) rows[row] = row;
    for (int count = roomy, credit = 2 * roomy; count;) {
        if (shape->count && credit > 0) {
            int left = split_like(shape, plan->cell_count, scan->block, rows, count, sheet);
            credit += 4 * (count - left) - count;
            count = left;
        }
        if (!count--) break;
        split_new_shape(plan, scan, shape, sheet, *rows++);
    }
    for (int row = roomy; row < sheet->count; row++) split_new_shape(plan, scan, shape, sheet, row);
}

/* A bare number shows by itself that its line is ordinary, so only the lines that turn out otherwise are judged. */
static __attribute__((noinline)) void split_bare_lines(const Scan *scan, int most, Sheet *sheet) {
    frame_lines(scan, most, 11, sheet);
    const int count = sheet->count;
    const u8 *const block = scan->block;
    const int32_t *restrict starts = sheet->starts, *restrict nexts = sheet->nexts;
    int32_t *restrict from = sheet->from, *restrict to = sheet->to;
    for (int row = 0; row < count; row++) {
        from[row] = starts[row];
        to[row] = nexts[row] - 1;
    }
    if (text_stop(block + from[0], block + to[0]) != block + to[0])
        for (int row = 0; row < count; row++)
            to[row] = (int32_t)(text_stop(block + from[row], block + to[row]) - block);
}
