/* What Python asks of a scan, and what the scan gives back.
 *
 * The scanner settles a record only when it is sure that the Python parser would agree, and lists every
 * other as doubtful. A block always ends with a newline, which stops every forward walk.
 */
#pragma once

#include <float.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || FLT_EVAL_METHOD != 0 || !defined(__SIZEOF_INT128__)
#error "the scanner needs a little-endian 64-bit machine with IEEE doubles"
#endif

#define INLINE static inline __attribute__((always_inline))
#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)

typedef uint8_t u8;

enum { MOST_CELLS = 64, MOST_CONDITIONS = 16, MOST_SUFFIXES = 32, LONGEST_NAME = 255, MOST_SPLITS = 2048 };

/* These lists are repeated in native.py. */
typedef enum { LINES, FIELDS, DELIMITED, JSONL, LOGFMT, ACCESS } Format;
typedef enum { EQUAL, UNEQUAL, LESS, AT_MOST, GREATER, AT_LEAST, CONTAINS, STARTS, ENDS, ASK_PYTHON } Operator;
enum { WHOLE_LINE = -1, WHOLE_RECORD = -2 };
enum { BY_NAME = INT32_MAX };
typedef enum { USED, MISSING, FILTERED, DOUBTFUL, BLANK, UNFINISHED } Verdict;

typedef struct {
    int length;
    u8 bytes[LONGEST_NAME + 1];
} Name;

/* `start` is NULL for a field that the record lacks. A JSON number ignores the column's decimal mark. */
typedef struct {
    const u8 *start, *stop;
    bool json_number;
} Cell;

typedef struct {
    int index; /* from 0, or negative from the end, or BY_NAME */
    Name name;
} Locator;

typedef struct {
    int length;
    u8 bytes[8];
    uint64_t numerator, denominator;
} Suffix;

typedef struct {
    int cell;
    u8 mark;            /* the decimal mark, or 0 while it is undecided */
    bool bare;          /* a number with no unit stands as it is */
    bool may_round;     /* the user has been told that large integers are rounded */
    int suffix_count;
    Suffix suffixes[MOST_SUFFIXES];
} NumberColumn;

typedef struct {
    Operator operator;
    bool numeric;
    double number;
    Name text;
    NumberColumn column;
} Condition;

typedef struct {
    Format format;
    u8 delimiter;
    bool quoting, padded, all_needed;
    int width, most_cells; /* a table's columns; and how many a row may have, or 0 for any number */
    int header_length;
    uint32_t header_sum;
    u8 header_first;
    int longest_record, longest_key;
    int last_index; /* the furthest cell wanted, or BY_NAME if the whole record must be split */
    int cell_count, number_count, text_count, condition_count;
    Locator cells[MOST_CELLS];
    NumberColumn numbers[MOST_CELLS];
    int texts[MOST_CELLS];
    Condition conditions[MOST_CONDITIONS];
} Plan;

typedef struct {
    const u8 *block, *at, *end;
    bool final;
    size_t capacity;
    size_t row_limit; /* at most `capacity`, and less once `record_limit` is near */
    size_t record_limit;
    double *numbers; /* [number_count][capacity] */
    int32_t *spans;  /* [text_count][capacity][start, stop] */
    int32_t *doubts; /* [capacity][row, start, newline, line] */
    /* With `starts` alone, each record's start is written there and nothing is read. With `verdicts` too, only
     * the records at `starts` are read, and each gets a row and a verdict. */
    int32_t *starts;
    u8 *verdicts;
    size_t rows, doubt_count, lines, missing, filtered;
} Scan;

typedef void Kernel(const Plan *, Scan *);
Kernel scan_portable, scan_baseline, scan_avx2;
