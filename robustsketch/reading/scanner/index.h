/* For --skim: where each record starts, without reading any of them. The twin of Format.is_record. */
#pragma once

#include "delimited.h"
#include "lines.h"
#include "newlines.h"

/* Takes lines while their first bytes show them to be records. Returns where to go on one by one until. */
INLINE const u8 *index_in_bulk(const Plan *plan, const bool *unusual, Scan *scan) {
    Newlines found;
    while (scan->end - scan->at > WINDOW && scan->row_limit - scan->rows > WINDOW) {
        const u8 *base = scan->at;
        if (plan->quoting)
            find_newlines(base, true, &found);
        else
            find_newlines(base, false, &found);
        if (found.has_quote || !found.count) return base + WINDOW;
        int32_t *starts = scan->starts + scan->rows, offset = (int32_t)(base - scan->block) + 1;
        bool any_unusual = unusual[*base];
        starts[0] = offset - 1;
        for (int i = 1; i < found.count; i++) starts[i] = offset + found.at[i - 1];
        for (int i = 0; i < found.count - 1; i++) any_unusual |= unusual[base[found.at[i] + 1]];
        if (any_unusual) return base + WINDOW;
        scan->at += found.at[found.count - 1] + 1;
        scan->rows += (size_t)found.count;
        scan->lines += (size_t)found.count;
    }
    return scan->end;
}

static __attribute__((noinline)) void index_records(const Plan *plan, Scan *scan) {
    bool unusual[256] = {['#'] = true, [0xef] = true};
    memset(unusual, true, ' ' + 1);
    if (plan->format == DELIMITED) unusual[plan->delimiter] = unusual['"'] = true;
    if (plan->header_length) unusual[plan->header_first] = true;

    for (const u8 *until = scan->at; scan->at < scan->end && scan->rows < scan->row_limit;) {
        if (scan->at >= until) until = index_in_bulk(plan, unusual, scan);
        const u8 *start = scan->at, *newline = NULL;
        size_t inner_lines = 0;
        Cell cells[MOST_CELLS];
        if (!plan->quoting)
            newline = find_newline(start, scan->end);
        else if (split_delimited(plan, 0, scan->end, scan->final, start, cells, &newline, &inner_lines) == UNFINISHED)
            return;
        const u8 *stop = text_stop(start, newline);
        if (stop > start) {
            scan->starts[scan->rows] = (int32_t)(start - scan->block);
            if (is_ordinary(plan, plan->format, start, stop))
                scan->rows++;
            else
                add_doubt(scan, start, newline);
        }
        scan->lines += 1 + inner_lines;
        scan->at = newline + 1;
    }
}
