/* The cases of the sweep in which a word of a request changes after each time that it is read. */
#include "fuzz/sweep_harts.h"

enum { MOST_READS = 8, LISTED_ITEMS = 2 };

/* A row of bad values for each number of reads. It ends once the firmware does not read so often.
 */
static void play_rewrite(Sweep *s) {
    static BadValues values;
    const HartsSeen *seen = &hardware_of(s->g->runner)->harts;
    Action call;
    if (!set_up_call(s, &call))
        return;
    const Aim aim = {s->it->function, s->it->field, &call, s->it->item,
                     s->it->items ? s->it->items : items_in(s->g, &call)};
    list_bad_values(s->g, s->m, &aim, &values);
    for (size_t i; next_try(s, values.count * MOST_READS, &i);) {
        const BadValue *value = &values.at[i % values.count];
        Raw raw = plain_call(s);
        raw.after = i / values.count + 1;
        add_bad_value(&raw, &aim, value);
        if (value->with_length || !take_with(s->g, ON_LEFT, call, &raw))
            continue;
        s->place->done = !seen->reread_pc;
        if (seen->was_rewritten && seen->reread_pc)
            live_on(s, call.op == TAPC_CLONE ? call.enclave : SUBJECT);
        return;
    }
}

void list_rewrite_cases(const Hardware *hardware, CaseFinder *finder) {
    each_function (function, hardware->abi) {
        if (function->op >= TAPC_OP_COUNT || !is_tried(hardware->abi, function))
            continue;
        each_field (field, function) {
            SweepCase it = {play_rewrite, SCENARIO,           function,
                            field,        .op = function->op, .state = FRESH};
            if (field_named(function->request, field->name) == field)
                offer_case(finder, it);
            it.items = function->op != TAPC_LAUNCH && has_counted_list(function) ? LISTED_ITEMS : 0;
            for (it.item = 1; is_item_field(function, field) && it.item <= LISTED_ITEMS; it.item++)
                offer_case(finder, it);
        }
    }
}
