/* A set of RAM pages, one bit each. Every page given to these functions must lie in RAM. */
#pragma once

#include "monitor.h"

/* A page's bit is its number modulo MAX_RAM_PAGES, which is unique wherever RAM starts. */
struct page_set {
    uint64_t words[MAX_RAM_PAGES / 64];
    /* A bit for each word, so that a search, which every switch makes, skips 4,096 pages a step. */
    uint64_t occupied[MAX_RAM_PAGES / 64 / 64], full[MAX_RAM_PAGES / 64 / 64];
};

bool page_set_has(const struct page_set *set, uint64_t page);
void page_set_put(struct page_set *set, uint64_t page, bool member);
void page_set_fill(struct page_set *set, struct region region, bool member);

/* The lowest page in [from, end) whose membership is `member`, or `end` if there is none. */
uint64_t page_set_find(const struct page_set *set, uint64_t from, uint64_t end, bool member);
