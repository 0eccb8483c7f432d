#include "check/sample.h"

static const SourceLine *writer_of(const Value *cell) {
    for (size_t i = logic_journal.write_count; i-- > 0;) {
        const Write *write = &logic_journal.writes[i];
        if (cell >= write->cells && cell < write->cells + write->count)
            return write->site;
    }
    return NULL;
}

void run_sample(const Trace *trace, Sample *sample) {
    static Machine m;
    static ModelCall call;
    Reply reply = {0};
    machine_boot(&m);
    for (const Setting *s = trace->start; s < trace->start + trace->start_count; s++)
        cell_set(&m, s->cell, s->value);
    logic_journal.refusal = logic_journal.assigned = NULL;
    if (trace->count) {
        call_from_action(&call, &trace->steps[0].action[LEFT]);
        tapc_act(&m, &call, &reply);
    }
    sample->status = (Sampled){reply.status, logic_journal.refusal};
    sample->value = (Sampled){reply.value, logic_journal.assigned};
    sample->digest = reply.digest.part[0];
    Sampled *next = sample->cells;
    each_cell (cell)
        *next++ = (Sampled){cell_get(&m, cell), writer_of(cell_address(&m, cell))};
    logic_journal.write_count = 0;
}
