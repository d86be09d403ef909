/* Whether text is ASCII, or UTF-8. */
#pragma once

#include "bytes/vector.h"

static bool is_ascii(const u8 *at, size_t length) {
    u8 all = 0;
    if (length < 2 * CHUNK) {
        while (length--) all |= *at++;
        return all < 0x80;
    }
    /* The last stretch overlaps the one before it. */
    const u8 *const last = at + length - 2 * CHUNK;
    Lane lanes = lane_load(last);
    for (;; at += 2 * CHUNK) {
        if (at > last) at = last;
        lanes = with_chunk(with_chunk(lanes, at), at + CHUNK);
        if (at == last) return !lane_high_bits(lanes);
    }
}

INLINE bool is_continuation(u8 byte) { return (byte & 0xc0) == 0x80; }

static inline bool is_utf8(const u8 *at, const u8 *stop) {
    while (at < stop) {
        u8 lead = *at++;
        if (lead < 0x80) continue;
        int more = 1 + (lead >= 0xe0) + (lead >= 0xf0);
        if (lead < 0xc2 || lead > 0xf4 || stop - at < more) return false;
        /* These limits rule out overlong forms, surrogates and what lies past U+10FFFF. */
        if (*at < (lead == 0xe0   ? 0xa0
                   : lead == 0xf0 ? 0x90
                                  : 0x80) ||
            *at > (lead == 0xed   ? 0x9f
                   : lead == 0xf4 ? 0x8f
                                  : 0xbf))
            return false;
        while (more--)
            if (!is_continuation(*at++)) return false;
    }
    return true;
}
