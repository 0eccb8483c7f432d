/* Hands each run of the hart to the checks, and keeps what they remember up to date. */
#include "firmware/guest/harts.h"

#include "base/random.h"
#include "firmware/machine/look.h"

Scene scene_of(Guest *guest, const FirmwareCall *call, bool accepted) {
    return (Scene){guest->abi,
                   &guest->ledger,
                   guest->hart.board.ram,
                   guest->supervisor_guard & GUARD_HYPERVISOR,
                   guest->running,
                   call,
                   accepted,
                   hart_effects(&guest->hart)};
}

static void expose(Guest *guest, const Scene *scene, Touch bytes) {
    expose_frame(&guest->exposure, bytes.start);
    check_secrets_in_memory(&guest->secrets, scene, bytes, &guest->hardware.verdicts);
}

/* The console is the OS's. A text has one hash, in whatever parts it comes. */
void review_console(Guest *guest) {
    uint8_t text[FRAME_BYTES];
    for (size_t length; (length = board_read_console(&guest->hart.board, text, sizeof text));) {
        for (size_t i = 0; i < length; i++)
            guest->exposure.printed = random_from(guest->exposure.printed + text[i] + 1).state;
        check_secrets_in_text(&guest->secrets, text, length, &guest->hardware.verdicts);
    }
}

void review_exposed(Guest *guest) {
    const Scene scene = scene_of(guest, NULL, false);
    secrets_read(&guest->secrets, scene.ram);
    each_touch (store, &scene.effects->stores)
        expose(guest, &scene, *store);
    if (scene.effects->wrote_device)
        review_console(guest);
    if (!guest->ledger.has_returned)
        return;
    each_frame_in (frame, &guest->ledger.returned)
        expose(guest, &scene, (Touch){frame, frame + FRAME_BYTES});
    clear_frames(&guest->ledger.returned);
    guest->ledger.has_returned = false;
}

static void follow_call(Guest *guest, const Scene *scene) {
    const TrustLeft left = trust_after_call(scene);
    Trust *in_enclave = &guest->hardware.trust_in[left.concerned];
    lower_trust(guest->trust, left.machine);
    if (is_enclave(left.concerned))
        lower_trust(in_enclave, left.enclave);
    if (scene->accepted && scene->call->function->op == TAPC_DESTROY)
        *in_enclave = TRUST_MODEL;
    if (!scene->accepted)
        return;
    ledger_follow(&guest->ledger, guest->abi, scene->call);
    const struct tapc_region granted = scene->call->grants.region;
    if (granted.bytes && owns_all(&guest->ledger, ID_OS, granted))
        note_overwritten(guest, granted);
}

static bool wrote_itself(const Scene *scene) {
    each_touch (store, &scene->effects->stores)
        if (owner_of(scene->ledger, store->start) == OWNER_MONITOR)
            return true;
    return false;
}

void review_run(Guest *guest, const FirmwareCall *call, bool accepted) {
    const Scene scene = scene_of(guest, call, accepted);
    Verdicts *verdicts = &guest->hardware.verdicts;
    if (!scene.effects->entry_pc)
        return;
    check_order(&scene, verdicts);
    check_arguments(&scene, verdicts);
    check_grants(&scene, verdicts);
    if (accepted && lacks_an_answer(call))
        add_unjudged(verdicts, LOST_TRACK, "the firmware answered where its caller cannot read");
    const Verdict *lost = find_unjudged(verdicts, LOST_TRACK);
    /* The ledger then no longer says what the call may write. */
    if (lost) {
        lose_track(guest, "%s", lost->account);
        return;
    }
    /* In a race, the OS may have written there since. */
    if (!guest->harts->contested)
        check_clearing(&scene, verdicts);
    check_stores(&scene, verdicts);
    check_loads(&scene, verdicts);
    check_fences(&scene, verdicts);
    check_keys_hidden(&guest->keys, &scene, verdicts);
    if (accepted && wrote_itself(&scene) && find_breach(verdicts, BREACH_STRAY_WRITE))
        lower_trust(guest->trust, TRUST_NONE);
    if (call)
        follow_call(guest, &scene);
    review_exposed(guest);
}

bool review_look(Guest *guest) {
    if (!guest->layout || !hart_has_looked(&guest->hart))
        return false;
    HartState *seen = exposure_add_look(&guest->exposure, guest->running);
    if (!take_look(&guest->hart, guest->csrs, &guest->state, seen))
        return false;
    check_secrets_in_registers(&guest->secrets, guest->layout, seen, &guest->hardware.verdicts);
    return true;
}
