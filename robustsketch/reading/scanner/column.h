/* One number a line, in bulk. */
#pragma once

#include "newlines.h"
#include "numbers.h"

#if defined(USE_AVX2)
INLINE __m256i every_byte(u8 byte) { return _mm256_set1_epi8((char)byte); }

/* read_short_number on four lines at once. `ends` are five newlines, and 8 bytes before the second are readable. */
INLINE bool read_four_numbers(const u8 *base, const int32_t *ends, u8 mark, double *values) {
    const __m256i zero = _mm256_setzero_si256(), ones = _mm256_set1_epi64x(-1), one = _mm256_set1_epi64x(1);
    __m128i gaps = _mm_sub_epi32(_mm_loadu_si128((const __m128i *)(ends + 1)), _mm_loadu_si128((const __m128i *)ends));
    __m256i lengths = _mm256_cvtepi32_epi64(_mm_sub_epi32(gaps, _mm_set1_epi32(1)));
    int64_t words[4];
    for (int i = 0; i < 4; i++) memcpy(&words[i], base + ends[i + 1] - 8, 8);
    __m256i text = _mm256_set_epi64x(words[3], words[2], words[1], words[0]);

    /* A length outside 1 to 8 shifts the whole mask away. */
    __m256i inside = _mm256_sllv_epi64(ones, _mm256_slli_epi64(_mm256_sub_epi64(_mm256_set1_epi64x(8), lengths), 3));
    __m256i marks = _mm256_and_si256(_mm256_cmpeq_epi8(text, every_byte(mark)), mark ? inside : zero);
    __m256i digit_places = _mm256_andnot_si256(marks, inside);
    __m256i digits = _mm256_and_si256(_mm256_xor_si256(text, every_byte('0')), digit_places);
    __m256i unit = _mm256_and_si256(marks, every_byte(1)), below = _mm256_sub_epi64(unit, one);
    __m256i faults = _mm256_or_si256(_mm256_subs_epu8(digits, every_byte(9)), _mm256_and_si256(unit, below));
    faults = _mm256_or_si256(faults, _mm256_cmpeq_epi64(digit_places, zero));
    if (unlikely(!_mm256_testz_si256(faults, faults))) return false;

    __m256i no_mark = _mm256_cmpeq_epi64(unit, zero), before = _mm256_andnot_si256(no_mark, below);
    digits = _mm256_or_si256(_mm256_andnot_si256(before, digits), _mm256_slli_epi64(_mm256_and_si256(before, digits), 8));
    /* The divisor is a 1 in the mark's place, which is then read as a number like the digits. */
    __m256i divisor = _mm256_or_si256(unit, _mm256_slli_epi64(no_mark, 63));
    divisor = _mm256_min_epu8(divisor, every_byte(1));
    const __m256i tens = _mm256_set1_epi16(0x010a), hundreds = _mm256_set1_epi32(0x00010064);
    __m256i fours = _mm256_packus_epi32(_mm256_madd_epi16(_mm256_maddubs_epi16(digits, tens), hundreds),
                                        _mm256_madd_epi16(_mm256_maddubs_epi16(divisor, tens), hundreds));
    __m256i both = _mm256_permute4x64_epi64(_mm256_madd_epi16(fours, _mm256_set1_epi32(0x00012710)), 0xd8);
    _mm256_storeu_pd(values, _mm256_div_pd(_mm256_cvtepi32_pd(_mm256_castsi256_si128(both)),
                                           _mm256_cvtepi32_pd(_mm256_extracti128_si256(both, 1))));
    return true;
}
#endif

/* Takes lines until one is anything but a number, or the block or the output is nearly at its end. */
static __attribute__((noinline)) void scan_column(const NumberColumn *column, Scan *scan) {
    Newlines found;
    const u8 *const end = scan->end;
    while (end - scan->at > WINDOW && scan->at - scan->block >= 16 && scan->row_limit - scan->rows > WINDOW) {
        const u8 *base = scan->at;
        double *values = scan->numbers + scan->rows;
        find_newlines(base, false, &found);
        int taken = 0, from = 0;
        while (taken < found.count) {
#if defined(USE_AVX2)
            for (; taken && taken + 4 <= found.count; taken += 4)
                if (!read_four_numbers(base, found.at + taken - 1, column->mark, values + taken)) break;
            from = taken ? found.at[taken - 1] + 1 : 0;
#endif
            int stop = taken + 4 < found.count ? taken + 4 : found.count;
            for (; taken < stop; from = found.at[taken++] + 1) {
                Cell cell = {base + from, text_stop(base + from, base + found.at[taken]), false};
                if (unlikely(!read_number(column, &cell, end, values + taken) || isnan(values[taken]))) break;
            }
            if (taken < stop) break;
        }
        scan->at += from;
        scan->rows += (size_t)taken;
        scan->lines += (size_t)taken;
        if (taken < found.count || !taken) return;
    }
}
