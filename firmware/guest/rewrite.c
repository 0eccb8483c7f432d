/* A request that changes while the firmware reads it. The probe stands in for the other hart. */
#include "firmware/guest/harts.h"

/*
 * The call is first made with the new value outright. If the firmware refuses that, the rewritten
 * call has only two right outcomes, and the model knows both: a refusal, and that of the old value.
 */
enum tapc_status rewrite_request(Guest *guest, Result *result) {
    const Raw *raw = guest->raw;
    Raw outright = *raw;
    outright.after = 0;
    guest->raw = &outright;
    guest->hardware.harts.reread_pc = 0;
    guest->harts->rewrites_after = (uint32_t)raw->after;
    enum tapc_status status = perform(guest, result);
    if (status != TAPC_OK && guest->hart.outcome == ANSWERED &&
        !has_breach(&guest->hardware.verdicts)) {
        guest->hardware.harts.was_rewritten = true;
        status = perform(guest, result);
    }
    guest->harts->rewrites_after = 0;
    guest->raw = raw;
    return status;
}

void plan_rewrite(Guest *guest, FirmwareCall *call) {
    if (!guest->harts->rewrites_after)
        return;
    each_word (word, call) {
        if (!is_changed(word) || word < call->words + call->argument_count)
            continue;
        guest->hart.board.link->turns.rewrite =
            (Rewrite){guest->harts->rewrites_after, width_of(word->field),
                      request_address(guest) + offset_of(call, word), word->value};
        /* The outright call only shows how often the word is read. */
        if (guest->hardware.harts.was_rewritten)
            word->value = word->valid;
    }
}

void end_rewrite(Guest *guest) {
    Rewrite *rewrite = &guest->hart.board.link->turns.rewrite;
    if (!rewrite->after)
        return;
    guest->hardware.harts.reread_pc = rewrite->reread_pc;
    rewrite->after = 0;
}
