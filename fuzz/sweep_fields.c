/* The cases of the sweep that change a call: each field, each length of a list, and many repeats.
 */
#include "fuzz/sweep_cases.h"

/* Past what a byte counts, and past the sweep's own addresses. */
enum { REPEATS = 300, FIRST_REPEAT = 16, LISTED_FRAMES = SWEPT_PAGES - FIRST_LISTED_PAGE };

static Id prepare_for(Sweep *s, unsigned op) {
    if (op == TAPC_LAUNCH)
        write_swept_image(s, SUBJECT);
    /* This shows how long the list of its request is. */
    if (op == TAPC_ENTER && wake_swept(s, VICTIM))
        leave_by(s->g, s->sides, TAPC_PAUSE);
    if (op == TAPC_RELEASE)
        take(s->g, s->sides, action_on(s, TAPC_BLOCK, 0));
    const bool must_have_run = s->it->state == FRESH && (op == TAPC_RESUME || op == TAPC_CLONE);
    return bring_into(s, op == TAPC_LAUNCH ? VACANT : must_have_run ? PAUSED : s->it->state);
}

bool set_up_call(Sweep *s, Action *call) {
    static const uint32_t blocked = BLOCKED_PAGE;
    const struct tapc_function *function = s->it->function;
    launch_swept(s, VICTIM);
    take(s->g, s->sides, (Action){TAPC_BLOCK, .page_count = 1, .pages = &blocked});
    const Id e = prepare_for(s, s->it->op);
    if (e == NONE || (function->from_enclave && !wake_swept(s, e)))
        return false;
    *call = s->it->op == TAPC_NO_ACTION ? (Action){OP_RAW, .value = 1} : action_on(s, s->it->op, e);
    return true;
}

Raw plain_call(const Sweep *s) {
    const struct tapc_field *chosen = field_of_kind(s->it->function, TAPC_CHOICE);
    Raw raw = raw_for_call(s->abi, s->it->op, s->it->function, s->it->turn);
    if (s->it->choice)
        add_change(&raw, chosen->name, 0, (Operand){FROM_ZERO, 0, chosen->choices[s->it->choice]});
    raw.has_items = s->it->items > 0;
    raw.items = s->it->items;
    return raw;
}

bool try_call(Sweep *s, Action call, const Raw *raw) {
    if (!take_with(s->g, s->sides, call, raw) || call.op == OP_RAW)
        return true;
    live_on(s, call.op == TAPC_CLONE ? call.enclave : SUBJECT);
    return false;
}

static void play_field(Sweep *s) {
    static BadValues values;
    Action call;
    /* With three enclaves, a small PMP has no room for a clone, and every try would be refused. */
    if (is_region(s->it->field->kind) && s->it->state != SNAPSHOT)
        launch_swept(s, NEIGHBOUR);
    if (!set_up_call(s, &call))
        return;
    if (s->sides == ON_BOTH)
        plant_everywhere(s);
    const Aim aim = {s->it->function, s->it->field, &call, s->it->item,
                     s->it->items ? s->it->items : items_in(s->g, &call)};
    list_bad_values(s->g, s->m, &aim, &values);
    for (size_t i; next_try(s, values.count, &i);) {
        Raw raw = plain_call(s);
        add_bad_value(&raw, &aim, &values.at[i]);
        if (is_plain(aim.field->kind) && call.op != TAPC_LAUNCH && !can_afford(s, aim.function))
            continue;
        if (!try_call(s, call, &raw))
            return;
    }
}

static void play_lengths(Sweep *s) {
    const uint32_t lengths[] = {0, 1, 2, 3, 4, 17, 65, REPEATS, most_items(s->it->function)};
    Action call;
    if (!launch_swept(s, NEIGHBOUR) || !set_up_call(s, &call))
        return;
    for (size_t i; next_try(s, LENGTH(lengths), &i);) {
        Raw raw = plain_call(s);
        raw.has_items = true;
        raw.items = lengths[i];
        if (!try_call(s, call, &raw))
            return;
    }
}

/* What fills a table of one enclave's may run over into its neighbours'. */
static void play_repeats(Sweep *s) {
    Action call;
    if (!launch_swept(s, NEIGHBOUR) || !set_up_call(s, &call))
        return;
    for (unsigned i = 0; i < REPEATS; i++) {
        Raw raw = plain_call(s);
        add_change(&raw, s->it->field->name, 0, (Operand){FROM_VALID, 0, FIRST_REPEAT + i});
        if (!take_with(s->g, s->sides, call, &raw) && i == 0)
            return;
    }
    live_on(s, SUBJECT);
}

static void offer_items(CaseFinder *finder, SweepCase it, bool has_windows) {
    const bool is_launch = it.function->op == TAPC_LAUNCH;
    const uint32_t natural = is_launch ? 2 + has_windows : 1;
    for (it.item = 1; it.item <= natural; it.item++)
        offer_case(finder, it);
    it.item = natural;
    it.window_last = is_launch && has_windows;
    if (it.window_last)
        offer_case(finder, it);
    if (is_launch || !has_counted_list(it.function))
        return;
    for (it.items = 2; it.items <= LISTED_FRAMES; it.items++)
        for (it.item = 1; it.item <= it.items; it.item++)
            offer_case(finder, it);
}

/* Only such a call leaves the model where it can be made again. */
static bool can_be_repeated(const struct tapc_function *function, const struct tapc_field *field) {
    return function->op == TAPC_MAP_ENCLAVE &&
           (is_plain(field->kind) || field->kind == TAPC_ADDRESS);
}

static void offer_fields(CaseFinder *finder, const struct tapc_abi *abi, SweepCase it) {
    each_field (field, it.function) {
        it.field = field;
        it.play = play_field;
        it.property = is_parting_word(it.function, field) ? CONFIDENTIALITY : SCENARIO;
        if (is_item_field(it.function, field))
            offer_items(finder, it, !abi->traits->private_only);
        else
            offer_case(finder, it);
        const struct tapc_field *chosen = field_of_kind(it.function, TAPC_CHOICE);
        for (it.choice = 2; chosen && holds_id(field->kind) && it.choice <= chosen->choices[0];
             it.choice++)
            offer_case(finder, it);
        it.choice = 0;
        it.play = play_repeats;
        if (can_be_repeated(it.function, field))
            offer_case(finder, it);
    }
}

void list_field_cases(const Hardware *hardware, CaseFinder *finder) {
    const struct tapc_abi *abi = hardware->abi;
    each_function (function, abi) {
        if (!is_tried(abi, function))
            continue;
        offer_fields(finder, abi,
                     (SweepCase){NULL, SCENARIO, function, .op = function->op, .state = FRESH});
        each_planned (call, &hardware->plans[TAPC_LAUNCH])
            if (call->function == function && call->turns > 1)
                offer_fields(finder, abi,
                             (SweepCase){NULL, SCENARIO, function, .op = TAPC_LAUNCH,
                                         .turn = call->turns - 1});
        /* A clone of a snapshot needs less memory than any other, so other values pass. */
        if (function->op == TAPC_CLONE && !lacks(abi->traits, TAPC_SNAPSHOT))
            offer_fields(
                finder, abi,
                (SweepCase){NULL, SCENARIO, function, .op = function->op, .state = SNAPSHOT});
        /* A clone may read its snapshot's memory, and must not have the firmware write it. */
        if (function->from_enclave && field_of_kind(function, TAPC_OUTPUT) &&
            !lacks(abi->traits, TAPC_SNAPSHOT))
            offer_fields(finder, abi,
                         (SweepCase){NULL, SCENARIO, function, .op = function->op, .state = CLONE});
        if (has_counted_list(function))
            offer_case(finder, (SweepCase){play_lengths, SCENARIO, function, .op = function->op,
                                           .state = FRESH, .window_last = true});
    }
}
