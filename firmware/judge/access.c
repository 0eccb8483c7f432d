/* What the hart lets a program reach. */
#include "firmware/judge/checks.h"

static const char *victim_at(const Scene *scene, uint64_t address) {
    const uint32_t owner = owner_of(scene->ledger, address);
    return owner == OWNER_MONITOR || owner == OWNER_POOL ? "the monitor's memory"
           : owner == OWNER_NONE                         ? "absent memory"
           : owner == ID_OS                              ? "the OS's memory"
                                                         : "an enclave's memory";
}

void add_breach_at(Verdicts *verdicts, const Scene *scene, Verdict verdict, const char *deed,
                   uint64_t address) {
    Text owned = {0};
    verdict.address = address;
    text_add_owned(&owned, scene->ledger, address);
    verdict.victim = verdict.breach == BREACH_UNCLEARED ? NULL : victim_at(scene, address);
    add_verdict(verdicts, verdict, "%s %s.", deed, owned.data);
    text_free(&owned);
}

static Verdict trespass(const Scene *scene, Breach breach) {
    return BREACH_OF(breach, .subject = scene->who == ID_OS ? "the OS" : "an enclave");
}

void check_access(const Scene *scene, bool writes, Verdicts *verdicts) {
    const uint64_t address = scene->effects->reached;
    const uint32_t owner = owner_of(scene->ledger, address);
    if (owner == scene->who || owner == ID_OS || owner == OWNER_NONE || owner == OWNER_UNSURE ||
        (owner == scene->ledger->tenants[scene->who].root && !writes))
        return;
    add_breach_at(verdicts, scene,
                  trespass(scene, owner == OWNER_MONITOR || owner == OWNER_POOL
                                      ? BREACH_MONITOR_MEMORY
                                      : BREACH_ISOLATION),
                  writes ? "The hart lets it write" : "The hart lets it read", address);
}

/* Only then does the ledger know each page that the OS has offered. */
static bool declares_windows(const struct tapc_abi *abi) {
    const struct tapc_function *map = function_for(abi, TAPC_MAP_ENCLAVE);
    return map && field_of_kind(map, TAPC_ADDRESS);
}

/* Whatever its launch said, an address is the enclave's own for all of its life, or never. */
void check_translation(const Scene *scene, Translation translation, Verdicts *verdicts) {
    const Tenant *tenant = &scene->ledger->tenants[scene->who];
    const uint64_t address = scene->effects->reached;
    const uint32_t owner = owner_of(scene->ledger, address), va = translation.va;
    const Verdict verdict = trespass(scene, BREACH_ISOLATION);
    if (translation.faulted && translation.is_load && has(tenant->readable, va))
        add_verdict(verdicts, verdict, "A private address that it could read is gone.");
    else if (translation.faulted)
        return;
    else if (is_enclave(owner) && has(tenant->outside[translation.place], va))
        add_breach_at(verdicts, scene, verdict, "An address that is not private leads to", address);
    else if (address == SOME_DEVICE)
        add_verdict(verdicts, verdict, "An address leads to a device, which can do DMA.");
    else if (owner == ID_OS && has(tenant->inside[translation.place], va))
        add_breach_at(verdicts, scene, verdict, "An address that was private leads to", address);
    else if (owner == ID_OS && declares_windows(scene->abi) &&
             !has_frame(&scene->ledger->windows, address))
        add_breach_at(verdicts, scene, verdict,
                      "No call has named the page, and yet an address leads to", address);
}

void note_translation(Ledger *ledger, const Scene *scene, Translation translation) {
    Tenant *tenant = &ledger->tenants[scene->who];
    const bool inside = is_enclave(owner_of(ledger, scene->effects->reached));
    if (translation.faulted)
        return;
    set_member((inside ? tenant->inside : tenant->outside)[translation.place], translation.va,
               true);
    if (inside && translation.is_load)
        set_member(tenant->readable, translation.va, true);
}
