#include "firmware/life.h"

enum { FIRST_SLOT, SECOND_SLOT, THIRD_SLOT, CHILD };
enum { CODE, DATA, WINDOW };

typedef struct {
    Monitor *monitor;
    void (*note)(void *context, const LifeStep *step);
    void *context;
    bool is_essential;
    LifeStep last;
    Action action;
    Raw raw;
} Life;

static const uint32_t pages[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};

/* False if the monitor lacks it, or the life is over. */
static bool take_with(Life *life, Action action, const Raw *raw) {
    Monitor *monitor = life->monitor;
    if (has_failed(&life->last) || lacks(&monitor->traits, action.op))
        return false;
    life->action = action;
    life->raw = raw ? *raw : life->raw;
    life->last = (LifeStep){!raw         ? action_kinds[action.op].label
                            : *raw->name ? life->raw.name
                                         : raw_forms[raw->kind].name,
                            &life->action, raw ? &life->raw : NULL, life->is_essential,
                            is_raw(raw, RAW_CALL)};
    life->last.outcome =
        monitor->act_raw(monitor, life->last.raw, &life->action, &life->last.result);
    life->note(life->context, &life->last);
    return !has_failed(&life->last);
}

static bool take(Life *life, unsigned op, uint32_t enclave) {
    return take_with(life, (Action){op, enclave}, NULL);
}

static void launch(Life *life, uint32_t enclave, uint32_t page_count) {
    const uint32_t first = 2 * enclave;
    const Mapping map[] = {{CODE, first, TAPC_R | TAPC_W | TAPC_X, true},
                           {DATA, first + 1, TAPC_R | TAPC_W, true}};
    take_with(life,
              (Action){TAPC_LAUNCH, enclave, .page_count = page_count, .map_count = page_count,
                       .pages = &pages[first], .map = map},
              NULL);
}

static void call_the_others(Life *life, bool from_enclave) {
    each_function (function, life->monitor->hardware->abi) {
        Raw raw = {RAW_CALL};
        snprintf(raw.name, sizeof raw.name, "%s", function->name);
        if (function->op == TAPC_NO_ACTION && function->from_enclave == from_enclave &&
            !function->at_boot)
            take_with(life, (Action){OP_RAW, .value = 1}, &raw);
    }
}

/* False if it is not running again. */
static bool interrupt(Life *life) {
    const bool has_timer = function_for(life->monitor->hardware->abi, TAPC_SET_TIMER);
    if (take(life, TAPC_PAUSE, 0) && !take(life, TAPC_RESUME, SECOND_SLOT))
        return false;
    return !has_timer || !take_with(life, (Action){TAPC_PAUSE}, &(Raw){RAW_PREEMPT}) ||
           take(life, TAPC_RESUME, SECOND_SLOT);
}

static void share(Life *life) {
    const Action clone = {TAPC_CLONE, CHILD, SECOND_SLOT, .page_count = 2, .pages = &pages[6]};
    if (!take(life, TAPC_SNAPSHOT, 0))
        take(life, lacks(&life->monitor->traits, TAPC_PAUSE) ? TAPC_EXIT : TAPC_PAUSE, 0);
    if (take_with(life, clone, NULL))
        take(life, TAPC_DESTROY, CHILD);
}

LifeStep live_honestly(Monitor *monitor, void (*note)(void *context, const LifeStep *step),
                       void *context) {
    static Life life;
    const bool can_pause = !lacks(&monitor->traits, TAPC_PAUSE);
    life = (Life){monitor, note, context, .is_essential = true};
    launch(&life, FIRST_SLOT, 1);
    take(&life, TAPC_ENTER, FIRST_SLOT);
    life.is_essential = !lacks(&monitor->traits, TAPC_EXIT);
    take(&life, life.is_essential ? TAPC_EXIT : TAPC_PAUSE, 0);
    life.is_essential = false;

    launch(&life, SECOND_SLOT, 2);
    take(&life, TAPC_MEASURE, SECOND_SLOT);
    take_with(&life, (Action){TAPC_MAP_ENCLAVE, SECOND_SLOT, .va = WINDOW, .pa = 8, .perm = TAPC_R},
              NULL);
    take(&life, TAPC_ENTER, SECOND_SLOT);
    take_with(&life, (Action){TAPC_STORE, .va = DATA, .value = 1}, NULL);
    take_with(&life, (Action){TAPC_LOAD, .va = DATA}, NULL);
    call_the_others(&life, true);
    if (interrupt(&life))
        share(&life);
    if (can_pause || !monitor->hardware->abi->exit_destroys)
        take(&life, TAPC_DESTROY, SECOND_SLOT);

    for (unsigned op = TAPC_BLOCK; op <= TAPC_RELEASE; op++)
        take_with(&life, (Action){op, .page_count = 1, .pages = &pages[9]}, NULL);
    launch(&life, THIRD_SLOT, 1);
    call_the_others(&life, false);
    return life.last;
}
