/* For --skim on a file: counting a piece's records, and reading only those that survive thinning.py's coins. */
#pragma once

#include "plan.h"

typedef struct {
    const Plan *framing;
    uint64_t *marks; /* room for a bit for each byte of a piece */
    int32_t *picks;  /* room for the scan's capacity */
    int64_t *gaps;   /* how many records on each next survivor is; they are overwritten as they are used */
    size_t gaps_left;
} Thinning;

static void number_doubts(const Scan *before, Scan *scan) {
    const u8 *at = scan->block;
    size_t line = before->lines;
    for (size_t i = before->doubt_count; i < scan->doubt_count; i++) {
        for (const u8 *start = scan->block + scan->doubts[4 * i + 1]; at < start; line++)
            at = (const u8 *)memchr(at, '\n', (size_t)(scan->end - at)) + 1;
        scan->doubts[4 * i + 3] = (int32_t)line;
    }
}

/* Takes nothing if a line may be no record, or if the piece might have more survivors than there is room for. That is
 * settled before any of its coins is looked at, since to give up because of them would bias the sample. */
static void scan_survivors(const Kernel *kernel, const Plan *plan, Thinning *thinning, Scan *scan) {
    const Scan before = *scan;
    const size_t words = (size_t)(scan->end - scan->block) / 64 + 1;
    int32_t doubt[4];
    Scan count = {.block = scan->block,
                  .at = scan->block,
                  .end = scan->end,
                  .capacity = 1,
                  .record_limit = INT32_MAX,
                  .doubts = doubt,
                  .marks = thinning->marks};
    memset(thinning->marks, 0, words * sizeof *thinning->marks);
    kernel->mark(thinning->framing, &count);
    if (count.doubt_count || count.rows > scan->capacity - scan->rows || count.rows >= thinning->gaps_left) return;

    int64_t *const ranks = thinning->gaps, *gap = ranks, rank = -1;
    for (const int64_t records = (int64_t)count.rows; *gap < records - rank; gap++) *gap = rank += *gap;
    *gap -= (int64_t)count.rows - 1 - rank;
    const size_t survivors = (size_t)(gap - ranks);
    thinning->gaps = gap;
    thinning->gaps_left -= survivors;

    kernel->locate_marks(thinning->marks, words, ranks, survivors, thinning->picks + scan->rows);
    scan->picks = thinning->picks;
    scan->record_limit = scan->rows + survivors;
    scan->final = true;
    kernel->scan(plan, scan);
    number_doubts(&before, scan);
    scan->at = count.at;
    scan->records += count.rows;
    scan->lines = before.lines + count.lines;
    scan->past_ascii |= count.past_ascii;
}
