/* Leaving out the records of a piece that do not survive the caller's coins. With --skim they are not even read. */
#pragma once

#include "spec.h"

enum { NO_ROW = -1 };

typedef struct {
    const Spec *framing; /* NULL unless it is skimmed, and then so are the next two */
    uint64_t *marks;     /* room for a bit for each byte of a piece */
    int32_t *picks;      /* room for the scan's capacity */
    int64_t *gaps;       /* how many records on each next survivor is; they are overwritten as they are used */
    size_t gaps_left;    /* 0 if they ran out, and then the scan is of no use */
} Thinning;

/* Of the next `records`. Their ranks are put where their gaps were. */
static size_t rank_survivors(Thinning *thinning, size_t records, const int64_t **ranks) {
    int64_t *gap = thinning->gaps, rank = -1;
    const int64_t *const end = gap + thinning->gaps_left;
    for (; gap < end && *gap < (int64_t)records - rank; gap++) *gap = rank += *gap;
    if (gap < end) *gap -= (int64_t)records - 1 - rank;
    const size_t survivors = (size_t)(gap - thinning->gaps);
    *ranks = thinning->gaps;
    thinning->gaps = gap;
    thinning->gaps_left -= survivors;
    return survivors;
}

/* Reads every record, and then thins the rows, which have text only. A doubtful record stays, to be counted, but loses
 * its row unless it survives. */
static void scan_and_thin(const Kernel *kernel, const Spec *spec, Thinning *thinning, Scan *scan) {
    const size_t first = scan->rows, first_doubt = scan->doubt_count, room = scan->capacity - first_doubt;
    scan->record_limit = first + scan->missing + scan->filtered + room;
    kernel->scan(spec, scan);
    const size_t records = scan->rows - first;
    const int64_t *ranks;
    const size_t survivors = rank_survivors(thinning, records, &ranks);
    for (size_t column = 0; column < (size_t)spec->text_count; column++) {
        int32_t *const spans = scan->spans + 2 * (column * scan->capacity + first);
        for (size_t i = 0; i < survivors; i++) memmove(spans + 2 * i, spans + 2 * ranks[i], 2 * sizeof *spans);
    }
    scan->rows = first + survivors;
    scan->passed_over += records - survivors;
    for (size_t i = first_doubt, next = 0; i < scan->doubt_count; i++) {
        const int64_t rank = scan->doubts[4 * i] - (int64_t)first;
        while (next < survivors && ranks[next] < rank) next++;
        const bool survives = next < survivors && ranks[next] == rank;
        scan->doubts[4 * i] = survives ? (int32_t)(first + next) : NO_ROW;
        scan->passed_over -= !survives;
    }
}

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
static void scan_survivors(const Kernel *kernel, const Spec *spec, Thinning *thinning, Scan *scan) {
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
    if (count.doubt_count || count.rows > scan->capacity - scan->rows) return;

    const int64_t *ranks;
    const size_t survivors = rank_survivors(thinning, count.rows, &ranks);
    kernel->locate_marks(thinning->marks, words, ranks, survivors, thinning->picks + scan->rows);
    scan->picks = thinning->picks;
    scan->record_limit = scan->rows + survivors;
    scan->final = true;
    kernel->scan(spec, scan);
    number_doubts(&before, scan);
    scan->at = count.at;
    scan->passed_over += count.rows - survivors;
    scan->lines = before.lines + count.lines;
    scan->past_ascii |= count.past_ascii;
}
