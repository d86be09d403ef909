/* A few hundred records, split into cells. Each later step is then one short loop over one column. */
#pragma once

#include "vector.h"

enum { MOST_ROWS = 512, SHEET_CELLS = 8192, SHEET_BYTES = 16384, SLACK = 5 * CHUNK };

/* All places are offsets in the block. A cell that the record lacks is empty, which means the same everywhere. */
typedef struct {
    int count;
    int stride;            /* from one column of cells to the next, and the most records that fit */
    const int32_t *starts; /* of each record */
    int32_t *nexts;        /* just past each record's newline */
    int32_t bounds[1 + MOST_ROWS + SLACK];
    u8 verdicts[MOST_ROWS];
    bool known_ascii, multiline;
    int32_t inner_lines[MOST_ROWS]; /* set only if `multiline` */
    int32_t from[SHEET_CELLS], to[SHEET_CELLS];
    bool json_number[SHEET_CELLS]; /* set only for JSON */
} Sheet;

INLINE void set_cell(Sheet *sheet, const u8 *block, int place, Cell cell) {
    sheet->from[place] = cell.start ? (int32_t)(cell.start - block) : 0;
    sheet->to[place] = cell.start ? (int32_t)(cell.stop - block) : 0;
}

INLINE Cell cell_of(const Plan *plan, const Sheet *sheet, const u8 *block, int place) {
    return (Cell){block + sheet->from[place], block + sheet->to[place],
                  plan->format == JSONL && sheet->json_number[place]};
}

INLINE void set_verdict(const Plan *plan, Sheet *sheet, int row, Verdict verdict) {
    sheet->verdicts[row] = (u8)verdict;
    for (int i = 0; i < plan->cell_count; i++)
        sheet->from[i * sheet->stride + row] = sheet->to[i * sheet->stride + row] = 0;
}

INLINE void set_row(const Plan *plan, int cell_count, const u8 *block, Sheet *sheet, int row, Verdict verdict,
                    const Cell *cells) {
    if (likely(verdict == USED))
        for (int i = 0; i < cell_count; i++) set_cell(sheet, block, i * sheet->stride + row, cells[i]);
    else
        set_verdict(plan, sheet, row, verdict);
}
