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

/* False if it needs a new bucket, and there is no room. */
static inline bool include(Buckets *all, size_t slot, Bucket new) {
    const uint64_t shared = shared_bits(all, (int32_t)new.group);
    for (uint32_t place; (place = all->index[slot]); slot = slot + 1 < all->slots ? slot + 1 : 0) {
        Bucket *const known = &all->buckets[place - 1];
        if (known->group != new.group || (bits_of(known->least) ^ bits_of(new.least)) & shared) continue;
        known->least = new.least < known->least ? new.least : known->least;
        known->most = new.most > known->most ? new.most : known->most;
        known->weight += new.weight;
        return true;
    }
    if (all->count == all->room) return false;
    all->buckets[all->count] = new;
    all->index[slot] = (uint32_t)++all->count;
    return true;
}

/* `starts` has the place at which each group begins, and `next` a copy of it. Every bucket is moved once at most. */
static void arrange(Bucket *buckets, const int64_t *starts, int64_t *next, size_t groups) {
    for (size_t group = 0; group < groups; group++)
        while (next[group] < starts[group + 1]) {
            Bucket held = buckets[next[group]];
            while ((size_t)held.group != group) {
                Bucket *const home = &buckets[next[(size_t)held.group]++], displaced = *home;
                __builtin_prefetch(home + 2);
                *home = held;
                held = displaced;
            }
            buckets[next[group]++] = held;
        }
}

static int by_least(const void *first, const void *second) {
    const double a = ((const Bucket *)first)->least, b = ((const Bucket *)second)->least;
    return (a > b) - (a < b);
}
