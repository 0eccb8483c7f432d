#include "monitor/model.h"

static Machine machine, at_boot;

bool model_reset(const struct tapc_size *size) {
    static struct tapc_size booted;
    set_machine_size(size);
    if (!same(booted, *size)) {
        machine_boot(&at_boot);
        machine_boot(&machine);
        booted = *size;
    }
    machine_copy(&machine, &at_boot);
    return true;
}

void model_act(const struct tapc_action *action, struct tapc_result *result) {
    static ModelCall call;
    Reply reply;
    call_from_action(&call, action);
    logic_journal.write_count = 0;
    tapc_act(&machine, &call, &reply);
    result_from_reply(result, call.op, &reply);
}
