/* Random values for any part of the state. */
#pragma once

#include "base/random.h"
#include "model/fields.h"

/* Words and digests are small, so that they are often equal. */
static inline Value arbitrary_value(Random *random, int sort) {
    if (sort == ID && random_chance(random, 40))
        return ID_NO_SLOT + random_below(random, ID_CAPACITY - ID_NO_SLOT);
    if (sort == INTEGER)
        return random_below(random, 4) - 1;
    return random_below(random, sort == DIGEST || sort == WORD ? 3 : logic_sorts[sort].size);
}

static inline Cell arbitrary_cell(Random *random) {
    const unsigned tag = random_below(random, FIELD_COUNT);
    const unsigned row = random_below(random, rows_of(&fields[tag]));
    return (Cell){tag, row, random_below(random, logic_sorts[fields[tag].column].size)};
}
