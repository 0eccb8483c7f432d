/* What anyone may do with the pc and the registers. */
#include "model/actions.h"

Status tapc_jump(Machine *m, const ModelCall *call, Reply *reply) {
    put(m->pc, call->va);
    return OK;
}

Status tapc_read_pc(Machine *m, const ModelCall *call, Reply *reply) {
    assign(reply->value, convert(WORD, get(m->pc)));
    return OK;
}

Status tapc_read_reg(Machine *m, const ModelCall *call, Reply *reply) {
    assign(reply->value, get(m->registers, call->reg));
    return OK;
}

Status tapc_write_reg(Machine *m, const ModelCall *call, Reply *reply) {
    put(m->registers, call->reg, call->value);
    return OK;
}
