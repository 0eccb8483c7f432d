#include "page_set.h"

enum { WORD_BITS = 64 };

static size_t word_index(uint64_t page) {
    return page % MAX_RAM_PAGES / WORD_BITS;
}

bool page_set_has(const struct page_set *set, uint64_t page) {
    return set->words[word_index(page)] >> page % WORD_BITS & 1;
}

static inline void put_bits(uint64_t *word, uint64_t mask, bool value) {
    *word = value ? *word | mask : *word & ~mask;
}

static inline void put_in_word(struct page_set *set, size_t index, uint64_t mask, bool member) {
    const uint64_t summary = UINT64_C(1) << index % WORD_BITS;
    put_bits(&set->words[index], mask, member);
    const uint64_t word = set->words[index];
    put_bits(&set->occupied[index / WORD_BITS], summary, word != 0);
    put_bits(&set->full[index / WORD_BITS], summary, word == UINT64_MAX);
}

void page_set_put(struct page_set *set, uint64_t page, bool member) {
    put_in_word(set, word_index(page), UINT64_C(1) << page % WORD_BITS, member);
}

void page_set_fill(struct page_set *set, struct region region, bool member) {
    const uint64_t end = region_end(region);
    for (uint64_t page = region.first; page < end; page = (page | (WORD_BITS - 1)) + 1) {
        uint64_t mask = UINT64_MAX << page % WORD_BITS;
        if (page / WORD_BITS == end / WORD_BITS)
            mask &= ~(UINT64_MAX << end % WORD_BITS);
        put_in_word(set, word_index(page), mask, member);
    }
}

/* The hart may lack an instruction for it, and the library's function is slow. */
static inline uint64_t lowest_bit(uint64_t bits) {
    return bits & 1 ? 0 : (uint64_t)__builtin_ctzll(bits);
}

/* The start of the first word from `page` on that has a match; `end` or more if there is none. */
static uint64_t skip_words(const struct page_set *set, uint64_t page, uint64_t end, bool member) {
    const uint64_t *summaries = member ? set->occupied : set->full, flip = member ? 0 : UINT64_MAX;
    for (; page < end; page = (page | (WORD_BITS * WORD_BITS - 1)) + 1) {
        const size_t index = word_index(page);
        const uint64_t matches = (summaries[index / WORD_BITS] ^ flip) >> index % WORD_BITS;
        if (matches)
            return page + lowest_bit(matches) * WORD_BITS;
    }
    return page;
}

uint64_t page_set_find(const struct page_set *set, uint64_t from, uint64_t end, bool member) {
    for (uint64_t page = from; page < end;
         page = skip_words(set, (page | (WORD_BITS - 1)) + 1, end, member)) {
        const uint64_t word = set->words[word_index(page)];
        const uint64_t matches = (member ? word : ~word) >> page % WORD_BITS;
        if (matches) {
            const uint64_t found = page + lowest_bit(matches);
            return found < end ? found : end;
        }
    }
    return end;
}
