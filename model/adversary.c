/* The two steps of a pair that are no calls. Each property's premises say when they may come. */
#include "model/actions.h"

/* The platform does not know who is protected; only the properties do. */
Status tapc_protect(Machine *m, const ModelCall *call, Reply *reply) {
    return OK;
}

/* The paper's tamper function. */
Status tapc_havoc(Machine *m, const ModelCall *call, Reply *reply) {
    define(m->word, pa, choose(has(call->pages, pa), get(call->memory, pa), get(m->word, pa)));
    return OK;
}
