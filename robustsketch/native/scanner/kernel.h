/* The loop over a block's records, a minibatch at a time. It is compiled once for each instruction set. */
#pragma once

#include "columns/storing.h"
#include "formats/index.h"
#include "formats/splitting.h"
#include "formats/table.h"

/* Each is a function of its own, so that its few values stay in registers. */
#define SPLIT_AS(name, format, cell_count, last)                                                                     \
    static __attribute__((noinline)) void name(const Spec *spec, const Scan *scan, int most, Minibatch *minibatch) { \
        split_lines(spec, format, cell_count, last, scan, most, minibatch);                                          \
    }
SPLIT_AS(split_whole_lines, LINES, spec->cell_count != 0, 0)
SPLIT_AS(split_field_lines, FIELDS, spec->cell_count, 0)
SPLIT_AS(split_logfmt_lines, LOGFMT, spec->cell_count, 0)
SPLIT_AS(split_access_lines, ACCESS, spec->cell_count, spec->last_index)
SPLIT_AS(split_access_hosts, ACCESS, 1, HOST)

INLINE void split_minibatch(const Spec *spec, const Scan *scan, int most, Shape *shape, Minibatch *minibatch) {
    switch (spec->format) {
    case LINES: split_whole_lines(spec, scan, most, minibatch); break;
    case FIELDS: split_field_lines(spec, scan, most, minibatch); break;
    case DELIMITED: split_table(spec, scan, most, minibatch); break;
    case JSONL: split_json_lines(spec, scan, most, shape, minibatch); break;
    case LOGFMT: split_logfmt_lines(spec, scan, most, minibatch); break;
    case REGEX: split_matched_lines(spec, scan, most, minibatch); break;
    case ACCESS:
        (spec->cell_count == 1 && spec->last_index == HOST ? split_access_hosts : split_access_lines)(spec, scan, most,
                                                                                                      minibatch);
    }
}

/* How many records the next minibatch may have. */
INLINE int open_minibatch(const Scan *scan, Minibatch *minibatch) {
    size_t most = scan->record_limit - scan->rows - scan->missing - scan->filtered;
    if (most > scan->capacity - scan->rows) most = scan->capacity - scan->rows;
    if (most > (size_t)minibatch->stride) most = (size_t)minibatch->stride;
    minibatch->count = 0;
    minibatch->known_ascii = minibatch->multiline = false;
    minibatch->bounds[0] = (int32_t)(scan->at - scan->block);
    minibatch->starts = scan->verdicts ? scan->picks + scan->rows : minibatch->bounds;
    memset(minibatch->verdicts, USED, most);
    for (size_t row = 0; scan->verdicts && row < most; row++)
        for (uintptr_t ahead = 0; ahead <= 2 * CHUNK; ahead += CHUNK)
            prefetch(scan->block + minibatch->starts[row], ahead);
    return (int)most;
}

static void scan_records(const Spec *spec, Scan *scan) {
    const bool bare_lines = spec->format == LINES && spec->number_count == 1 && !spec->text_count &&
                            !spec->condition_count && !spec->header_length;
    Shape shape;
    Minibatch minibatch;
    shape.count = 0;
    minibatch.nexts = minibatch.bounds + 1;
    minibatch.stride = spec->cell_count * MOST_ROWS <= MINIBATCH_CELLS ? MOST_ROWS : MINIBATCH_CELLS / spec->cell_count;
    for (int most; (scan->verdicts || scan->at < scan->end) && (most = open_minibatch(scan, &minibatch));) {
        if (bare_lines)
            split_bare_lines(scan, most, &minibatch);
        else
            split_minibatch(spec, scan, most, &shape, &minibatch);
        if (!minibatch.count) return;
        store_minibatch(spec, scan, &minibatch, bare_lines);
        if (scan->verdicts) continue;
        const u8 *next = scan->block + minibatch.nexts[minibatch.count - 1];
        if (!minibatch.known_ascii && !scan->past_ascii)
            scan->past_ascii = !is_ascii(scan->at, (size_t)(next - scan->at));
        scan->at = next;
    }
}

const Kernel KERNEL = {scan_records, mark_records, locate_marks};
