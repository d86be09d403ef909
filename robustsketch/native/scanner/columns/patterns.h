/* Running a regular expression that programs.py has compiled, by backtracking.
 *
 * The work is held to a multiple of the text's length. A text that needs more is doubtful, and RE2 takes it.
 */
#pragma once

#include <stdlib.h>

#include "bytes/utf8.h"

enum { STEPS_A_BYTE = 48, MOST_CHOICES = 256 };

/* The first byte from `at` that is not in the set, or `stop`. */
INLINE const u8 *skip_members(const ByteSet *set, const u8 *at, const u8 *stop, const u8 *end) {
#if defined(USE_AVX2)
    const Lane rows = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)set->by_low_half));
    const Lane columns = _mm256_set1_epi64x((int64_t)0x8040201008040201);
    for (; end - at >= LANE; at += LANE) {
        Lane lane = lane_load(at), high_halves = _mm256_and_si256(_mm256_srli_epi16(lane, 4), _mm256_set1_epi8(7));
        Lane found = _mm256_and_si256(_mm256_shuffle_epi8(rows, lane), _mm256_shuffle_epi8(columns, high_halves));
        uint64_t others = lane_bits(lane_equal(found, 0)) & ~(set->has_all_high ? lane_bits(lane) : 0);
        if (others || stop - at <= LANE) {
            at += others ? lowest_bit(others) : LANE;
            break;
        }
    }
    if (at > stop) return stop;
#else
    (void)end;
#endif
    while (at < stop && set->has[*at]) at++;
    return at;
}

/* `count` characters on from `at`, or NULL if that is past `stop`. */
INLINE const u8 *skip_characters(const u8 *at, const u8 *stop, int count, const bool ascii) {
    if (ascii) return stop - at >= count ? at + count : NULL;
    for (; count; count--) {
        if (at == stop) return NULL;
        while (++at < stop && is_continuation(*at)) continue;
    }
    return at;
}

INLINE bool is_word_byte(u8 byte) { return is_digit(byte) || (u8)((byte | 32) - 'a') < 26 || byte == '_'; }

/* A way back. For a run, it may also stop between `at` and `limit`; for a SAVE, `at` is the value to put back. */
typedef struct {
    const Operation *operation;
    const u8 *at, *limit;
} Choice;

/* USED if it matches, and then `saved` has each group's two ends, or NULL. FILTERED if not. */
INLINE Verdict run_pattern(const Pattern *pattern, const u8 *const start, const u8 *const stop, const u8 *const end,
                           const bool ascii, const u8 **saved) {
    Choice choices[MOST_CHOICES], *top = choices;
    ptrdiff_t steps = STEPS_A_BYTE * (stop - start + 16);
    for (int i = 0; i < 2 * pattern->group_count; i++) saved[i] = NULL;

    for (const u8 *from = start, *tried_to = start;; from = from < tried_to ? tried_to : from + 1) {
        if (!pattern->anchored) from = skip_members(&pattern->sets[pattern->cannot_start], from, stop, end);
        const u8 *at = from;
        for (const Operation *operation = pattern->operations;;) {
            if (unlikely((steps -= 4) < 0 || top == choices + MOST_CHOICES)) return DOUBTFUL;
            switch (operation->code) {
            case TEXT:
                steps -= operation->most / 4;
                if (stop - at < operation->most || !same_bytes(at, pattern->text + operation->least, operation->most))
                    break;
                at += operation++->most;
                continue;
            case GREEDY_RUN:
            case WHOLE_RUN:
            case LAZY_RUN: {
                const u8 *limit = operation->most < 0 ? NULL : skip_characters(at, stop, operation->most, ascii);
                const u8 *longest = skip_members(&pattern->sets[operation->set], at, limit ? limit : stop, end);
                const u8 *shortest = skip_characters(at, longest, operation->least, ascii);
                steps -= (longest - at) / 2 + (ascii ? 0 : (limit ? limit : operation->most < 0 ? at : stop) - at);
                /* A later start within the pattern's first run would only try again what this one does. */
                if (operation == pattern->first_run && at == from) tried_to = longest;
                if (!shortest) break;
                at = operation->code == LAZY_RUN ? shortest : longest;
                if (operation->code != WHOLE_RUN && shortest < longest)
                    *top++ = (Choice){operation, at, operation->code == LAZY_RUN ? longest : shortest};
                operation++;
                continue;
            }
            case BRANCH:
                *top++ = (Choice){operation, at, NULL};
                /* fall through */
            case JUMP: operation = pattern->operations + operation->least; continue;
            case SAVE:
                *top++ = (Choice){operation, saved[operation->least], NULL};
                saved[operation++->least] = at;
                continue;
            case AT_START:
                if (at != start) break;
                operation++;
                continue;
            case AT_END:
                if (at != stop) break;
                operation++;
                continue;
            case AT_BOUNDARY:
                if ((at > start && is_word_byte(at[-1])) == (at < stop && is_word_byte(*at))) break;
                operation++;
                continue;
            case MATCH: return USED;
            }

            for (operation = NULL; !operation && top > choices;) {
                Choice *choice = --top;
                const Operation *earlier = choice->operation;
                at = choice->at;
                if (earlier->code == SAVE) {
                    saved[earlier->least] = at;
                } else if (earlier->code == BRANCH) {
                    operation = pattern->operations + earlier->most;
                } else {
                    const ByteSet *blocked = &pattern->sets[earlier->cannot_follow];
                    if (earlier->code == LAZY_RUN)
                        at = skip_members(blocked, at + 1, choice->limit, end);
                    else
                        while (--at > choice->limit && blocked->has[*at]) continue;
                    steps -= labs(at - choice->at);
                    choice->at = at;
                    top += at != choice->limit;
                    operation = earlier + 1;
                }
            }
            if (!operation) break;
        }
        if (pattern->anchored || from == stop) return FILTERED;
    }
}

static __attribute__((noinline)) Verdict search(const Pattern *pattern, const u8 *start, const u8 *stop, const u8 *end,
                                                bool known_ascii, const u8 **saved) {
    if (known_ascii || is_ascii(start, (size_t)(stop - start)))
        return run_pattern(pattern, start, stop, end, true, saved);
    /* Some letters outside ASCII are the same as k and s when case is ignored. */
    if (pattern->ignores_case || !is_utf8(start, stop)) return DOUBTFUL;
    return run_pattern(pattern, start, stop, end, false, saved);
}

INLINE Verdict split_by_pattern(const Spec *spec, const u8 *start, const u8 *stop, const u8 *end, bool known_ascii,
                                Cell *cells) {
    const u8 *saved[2 * MOST_GROUPS];
    const int count = spec->pattern.group_count;
    Verdict verdict = search(&spec->pattern, start, stop, end, known_ascii, saved);
    for (int i = 0; verdict == USED && i < spec->cell_count; i++) {
        int index = spec->cells[i].index + (spec->cells[i].index < 0 ? count : 0);
        cells[i] = index >= 0 && index < count ? (Cell){saved[2 * index], saved[2 * index + 1], false} : (Cell){0};
    }
    return verdict;
}
