/* An enclave's measurement: taken at launch, inherited by its clones. */
#include "model/actions.h"

Digest measurement_of(const Machine *m, Id e) {
    Hash hash;
    hash_begin(&hash);
    hash_value(&hash, get(m->entry, e));
    hash_each(&hash, va, get(m->private_set, e), get(m->perm, e, va));
    hash_each(&hash, va, get(m->private_set, e), word_at(m, e, va));
    return hash_end(&hash);
}

Status tapc_measure(Machine *m, const ModelCall *call, Reply *reply) {
    require(runs(m, OS), REFUSED, "only the OS may measure");
    require(get(m->active, call->enclave), REFUSED, "the enclave is not active");

    assign(reply->digest, get(m->measurement, call->enclave));
    return OK;
}
