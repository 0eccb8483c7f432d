/* The model as a plug-in that grants only $LIMIT requests of the sort $SORT between two resets. */
#include "model/fields.h"

#include <stdlib.h>

static Machine machine;
static const char *sort;
static unsigned long left;

static bool reset(const struct tapc_size *size) {
    const char *limit = getenv("LIMIT");
    sort = getenv("SORT");
    left = limit ? strtoul(limit, NULL, 10) : 0;
    set_machine_size(size);
    machine_boot(&machine);
    return sort && limit;
}

static bool is(const char *name) {
    return strcmp(sort, name) == 0;
}

static bool launch_is_of_sort(const struct tapc_action *launch) {
    bool has_window = false;
    for (uint32_t i = 0; i < launch->map_count; i++)
        has_window |= !launch->map[i].is_private;
    return is("launch") || (is("launch_with_window") && has_window) ||
           (is("launch_of_several") && launch->page_count > 2) ||
           (is("launch_beside") && count(machine.active, YES));
}

static bool clone_is_of_sort(Id parent) {
    const bool frozen = get(machine.snapshot, parent), paused = get(machine.paused, parent);
    return is("clone") || (is("clone_of_snapshot") && frozen) ||
           (is("clone_of_paused") && !frozen && paused) ||
           (is("clone_of_idle") && !frozen && !paused) ||
           (is("clone_of_clone") && has_root(&machine, parent)) ||
           (is("clone_with_sibling") && get(machine.children, parent));
}

/* Only a request that the model grants counts. */
static bool is_of_sort(const ModelCall *call, const struct tapc_action *action) {
    static Machine trial;
    Reply reply;
    if (call->op != TAPC_LAUNCH && call->op != TAPC_CLONE)
        return false;
    trial = machine;
    tapc_act(&trial, call, &reply);
    return reply.status == OK &&
           (call->op == TAPC_LAUNCH ? launch_is_of_sort(action) : clone_is_of_sort(call->parent));
}

static void act(const struct tapc_action *action, struct tapc_result *result) {
    static ModelCall call;
    Reply reply;
    logic_journal.write_count = 0;
    call_from_action(&call, action);
    if (is_of_sort(&call, action)) {
        if (!left) {
            result->status = NO_MEMORY;
            return;
        }
        left--;
    }
    tapc_act(&machine, &call, &reply);
    result_from_reply(result, call.op, &reply);
}

static const struct tapc_traits traits;
const struct tapc_monitor tapc_monitor = {2, "wearing", &traits, reset, act};
