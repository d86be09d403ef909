/* Buckets of values, which lie side by side and are found through an index. twins/counts.py describes them. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

typedef struct {
    double least, most, weight, group;
} Bucket;

/* A slot of the index holds a bucket's place plus 1, or 0. There are more slots than there is room for buckets. */
typedef struct {
    Bucket *buckets;
    uint32_t *index;
    size_t count, room, slots;
    int shift, gaps;
    unsigned long long secret;
} Buckets;

static inline uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* The bits that the values of one bucket share. */
static inline uint64_t shared_bits(const Buckets *all, int32_t group) {
    return all->gaps && group % 2 == 0 ? 0 : ~(uint64_t)0 << all->shift;
}

static inline size_t first_slot(const Buckets *all, double value, int32_t group) {
    const uint64_t bits = bits_of(value) & shared_bits(all, group), odd = 0x9e3779b97f4a7c15;
    const unsigned __int128 product = (unsigned __int128)(bits ^ all->secret) * ((uint64_t)group ^ all->secret * odd);
    return (size_t)((((uint64_t)(product >> 64) ^ (uint64_t)product) * odd >> 32) * all->slots >> 32);
}

/* False if they are not the same bucket. */
static inline bool join(const Buckets *all, Bucket *known, Bucket new) {
    const uint64_t differences = bits_of(known->least) ^ bits_of(new.least);
    if (known->group != new.group || differences &shared_bits(all, (int32_t)new.group)) return false;
    known->least = new.least < known->least ? new.least : known->least;
    known->most = new.most > known->most ? new.most : known->most;
    known->weight += new.weight;
    return true;
}

/* The bucket's place plus 1, or 0 if it needs a new one and there is no room. */
static inline size_t include(Buckets *all, size_t slot, Bucket new) {
    for (uint32_t place; (place = all->index[slot]); slot = slot + 1 < all->slots ? slot + 1 : 0)
        if (join(all, &all->buckets[place - 1], new)) return place;
    if (all->count == all->room) return 0;
    all->buckets[all->count] = new;
    return all->index[slot] = (uint32_t)++all->count;
}

/* Sorts by all but the last `shift` bits of the group. `starts` has where each group begins, and `next` is scratch. */
static void arrange(Bucket *buckets, const int64_t *starts, int64_t *next, size_t groups, int shift) {
    for (size_t bin = 0; bin << shift < groups; bin++) next[bin] = starts[bin << shift];
    for (size_t bin = 0; bin << shift < groups; bin++)
        for (const int64_t stop = starts[(bin + 1) << shift < groups ? (bin + 1) << shift : groups];
             next[bin] < stop;) {
            Bucket held = buckets[next[bin]];
            while ((size_t)(int32_t)held.group >> shift != bin) {
                Bucket *const home = &buckets[next[(int32_t)held.group >> shift]++], displaced = *home;
                __builtin_prefetch(home + 4);
                *home = held;
                held = displaced;
            }
            buckets[next[bin]++] = held;
        }
}

static int by_least(const void *first, const void *second) {
    const double a = ((const Bucket *)first)->least, b = ((const Bucket *)second)->least;
    return (a > b) - (a < b);
}
