#include "check/pauses.h"

#include "firmware/machine/turns.h"

#include <stdlib.h>

/* Of a loop, the first rounds and the last. */
enum { MOST_USES = 3, TABLE_BITS = 16, TABLE_SIZE = 1 << TABLE_BITS };

struct Stop {
    Footstep footstep;
    uint32_t instruction; /* Its place in a table. */
    uint32_t after;
    bool is_last; /* Of that instruction's. */
};

/* Numbers by their keys, which are not 0. What does not fit shares the last place that it tried. */
typedef struct {
    uint32_t keys[TABLE_SIZE], numbers[TABLE_SIZE];
} Table;

static uint32_t place_in(const Table *table, uint32_t key) {
    enum { MOST_TRIES = 64 };
    uint32_t place = key * 0x9e3779b1U >> (32 - TABLE_BITS);
    for (unsigned tries = 0; tries < MOST_TRIES && table->keys[place] && table->keys[place] != key;
         tries++)
        place = (place + 1) % TABLE_SIZE;
    return place;
}

static uint32_t enter(Table *table, uint32_t key) {
    const uint32_t place = place_in(table, key);
    table->keys[place] = key;
    return place;
}

void search_begin(PauseSearch *search, const HartsSeen *seen) {
    const struct Stride *stride = &seen->strides[FIRST];
    Table *counts = allocate(sizeof *counts);
    search_end(search);
    *search = (PauseSearch){allocate((stride->end + 1) * sizeof *search->stops), stride->end,
                            .uses = allocate(TABLE_SIZE)};
    for (size_t i = 0; i < search->count; i++) {
        const Footstep footstep = stride->footsteps->at[i];
        const uint32_t place = enter(counts, footstep.offset + 1U);
        search->stops[i] = (struct Stop){footstep, place, ++counts->numbers[place]};
    }
    for (struct Stop *stop = search->stops; stop < search->stops + search->count; stop++)
        stop->is_last = stop->after == counts->numbers[stop->instruction];
    free(counts);
}

enum { READS = 1, WRITES = 2 };

static uint32_t key_of(Footstep footstep) {
    return footstep.address / sizeof(uint64_t) + 1;
}

/* An interrupt concerns the other hart, whatever that touches. */
static bool conflicts(const Table *touched, Footstep footstep) {
    return touched->numbers[place_in(touched, key_of(footstep))] &
               (footstep.stores ? READS | WRITES : WRITES) ||
           (footstep.stores && footstep.address - MSIP_ADDRESS < (uint64_t)MOST_HARTS * MSIP_BYTES);
}

bool search_next(PauseSearch *search, const HartsSeen *seen, Pause *pause) {
    const struct Stride *second = &seen->strides[SECOND];
    Table *touched = allocate(sizeof *touched);
    const struct Stop *found = NULL;
    for (uint32_t i = second->first; i < second->end; i++)
        touched->numbers[enter(touched, key_of(second->footsteps->at[i]))] |=
            second->footsteps->at[i].stores ? WRITES : READS;
    for (; !found && search->next < search->count; search->next++) {
        const struct Stop *stop = &search->stops[search->next];
        if ((search->uses[stop->instruction] < MOST_USES || stop->is_last) &&
            (!search->next || conflicts(touched, stop->footstep)))
            found = stop;
    }
    free(touched);
    if (!found)
        return false;
    search->uses[found->instruction]++;
    *pause = (Pause){RAM_BASE + found->footstep.offset, found->after};
    return true;
}

void search_end(PauseSearch *search) {
    free(search->stops);
    free(search->uses);
    *search = (PauseSearch){0};
}
