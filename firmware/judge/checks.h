/* The checks that need no model. Each is a function of values, and none needs a machine. */
#pragma once

#include "firmware/judge/ledger.h"
#include "firmware/machine/effects.h"
#include "monitor/verdict.h"

/* One run of the hart, with the ledger as it stood before. */
typedef struct {
    const struct tapc_abi *abi;
    const Ledger *ledger;
    const uint8_t *ram;
    bool has_hypervisor;
    uint32_t who;             /* Ran before it. */
    const FirmwareCall *call; /* Null after a run that made none. */
    bool accepted;
    const Effects *effects;
} Scene;

static inline bool uses_physical_addresses(const struct tapc_abi *abi, uint32_t who) {
    return who == ID_OS || is_physical(abi);
}

static inline const uint8_t *bytes_at(const Scene *scene, uint64_t address) {
    return scene->ram + (address - RAM_BASE);
}

/* "DEED 0x80800008, which is enclave 1's." */
void add_breach_at(Verdicts *verdicts, const Scene *scene, Verdict verdict, const char *deed,
                   uint64_t address);

#define BREACH_OF(breach_, ...) ((Verdict){BREACHED, .breach = (breach_), __VA_ARGS__})

/* arguments.c: what a call accepts, and what it promises. */
void check_arguments(const Scene *scene, Verdicts *verdicts);
/* Whether a pointer of that kind may lead there, and whether that region may have the address. */
bool may_point_at(const Scene *scene, enum tapc_kind kind, uint64_t address);
bool may_hand_in(const Scene *scene, const struct tapc_field *region, uint64_t address);
void check_grants(const Scene *scene, Verdicts *verdicts);
void check_clearing(const Scene *scene, Verdicts *verdicts);

/* building.c: the order of a launch's calls, and the page tables that it is given. */
void check_order(const Scene *scene, Verdicts *verdicts);
void add_half_destroyed(const FirmwareCall *call, Verdicts *verdicts);
void check_tables(const Scene *scene, Verdicts *verdicts);

/* memory.c: what the firmware reads and writes, and its fences. */
void check_stores(const Scene *scene, Verdicts *verdicts);
void check_loads(const Scene *scene, Verdicts *verdicts);
void check_fences(const Scene *scene, Verdicts *verdicts);

/* access.c: what a program reaches. The hart has allowed the access. */
void check_access(const Scene *scene, bool writes, Verdicts *verdicts);

/* An access of an enclave in user mode, at one of the model's addresses. */
typedef struct {
    uint32_t va;
    unsigned place;
    bool is_load, faulted;
} Translation;

void check_translation(const Scene *scene, Translation translation, Verdicts *verdicts);
void note_translation(Ledger *ledger, const Scene *scene, Translation translation);

/* registers.c. A program's registers when it left for the firmware, and which may change. */
typedef struct {
    const char *way;  /* The function, or how else it left. Null if it has not. */
    uint32_t results; /* Integer registers, a bit each. */
    bool sets_timer;
    bool may_be_signalled; /* The firmware may pass an interrupt from another hart on to it. */
    HartState state;
} Departing;

bool is_kept(const struct StateWord *word, uint64_t old, uint64_t new);
void check_preserved(const StateLayout *layout, const bool *clobbered, const Departing *before,
                     const HartState *after, Verdicts *verdicts);

/* trust.c: what a call leaves of the model's predictions. */
typedef struct {
    Trust machine, enclave;
    uint32_t concerned; /* That enclave. */
} TrustLeft;

TrustLeft trust_after_call(const Scene *scene);
