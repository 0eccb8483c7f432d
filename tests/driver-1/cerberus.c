/*
 * The driver for the Cerberus paper's monitor: an earlier Keystone, with Snapshot and Clone. The
 * numbers and layouts are those of KeystoneImplementation/sm/src/sm.h in cerberus-ccs22/TAPC.
 */
#include "keystone.h"

/* An enclave starts with Sv39 on, at page tables that lie before its image: one for each level. */
enum { TABLE_FRAMES = 3, TABLE_ENTRIES = 512, PTE_VALID = 0x01 };
enum { PTE_NO_ACCESS = 0xc1, PTE_ANY_ACCESS = 0xcf, PTE_PERM_SHIFT = 1 };
#define IMAGE_ADDRESS UINT64_C(0x40000000)
#define BUFFER_ADDRESS UINT64_C(0x20000000)
#define RAM_ADDRESS UINT64_C(0x80000000)
#define TOP_INDEX(address) ((address) >> 30)

enum { CLONE = SHARED_FUNCTION_COUNT, SNAPSHOT, ECALL_BYTES = 4 };

static const struct tapc_function functions[] = {
    SHARED_FUNCTIONS({"runtime", TAPC_ADDRESS}, {"user", TAPC_ADDRESS}, {"free", TAPC_ADDRESS},
                     {"runtime_entry", .measured = true}, {"user_entry", .measured = true},
                     {"buffer_address", .measured = true}, {"buffer_size", .measured = true},
                     {"unused"}),
    [CLONE] = {"clone", 2006, TAPC_CLONE, false, TAPC_FIELDS({"request", TAPC_REQUEST}),
               TAPC_FIELDS(MEMORY_FIELDS, {"parent", TAPC_ID}, {"unused"}, {"value"})},
    [SNAPSHOT] = {"snapshot", 3007, TAPC_SNAPSHOT, true, TAPC_FIELDS({"pc"})},
    {0},
};

static uint64_t pte(uint64_t address, uint64_t flags) {
    return address >> 2 | flags;
}

/* The monitor wants the frames of an image to rise with their addresses, as tapc loads them. */
static void write_tables(struct tapc_site *site) {
    const uint64_t top = site->region.start;
    uint64_t tables[TABLE_FRAMES][TABLE_ENTRIES] = {{0}};
    tables[0][TOP_INDEX(IMAGE_ADDRESS)] = pte(top + TAPC_FRAME_BYTES, PTE_VALID);
    tables[1][0] = pte(top + 2ULL * TAPC_FRAME_BYTES, PTE_VALID);
    for (uint64_t i = 0; i < site->image.bytes / TAPC_FRAME_BYTES; i++)
        tables[2][i] = pte(site->image.start + i * TAPC_FRAME_BYTES,
                           i ? PTE_NO_ACCESS | site->perms[i] << PTE_PERM_SHIFT : PTE_ANY_ACCESS);
    site->write(site, top, tables, sizeof tables);
}

static enum tapc_status create(struct tapc_site *site) {
    const uint64_t end = site->image.start + site->image.bytes;
    const uint64_t request[] = {MEMORY_WORDS(site), site->image.start, end, end, IMAGE_ADDRESS, 0,
                                BUFFER_ADDRESS,     site->spare.bytes, 0};
    write_tables(site);
    return call_with_request(site, &functions[CREATE], request, sizeof request);
}

/* Once it runs, the runtime maps all of RAM, which leaves the PMP to decide. */
static enum tapc_status run(struct tapc_site *site) {
    const enum tapc_status status = call_with_word(site, functions, TAPC_ENTER);
    const uint64_t all_of_ram = pte(RAM_ADDRESS, PTE_ANY_ACCESS);
    if (status == TAPC_OK)
        site->write(site, site->region.start + TOP_INDEX(RAM_ADDRESS) * sizeof all_of_ram,
                    &all_of_ram, sizeof all_of_ram);
    return status;
}

static enum tapc_status act(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result) {
    const uint64_t clone[] = {MEMORY_WORDS(site), site->parent, 0, 0};
    /* Its clones start without translation, just after this address. */
    const uint64_t pc =
        site->region.start + TABLE_FRAMES * (uint64_t)TAPC_FRAME_BYTES - ECALL_BYTES;
    switch (action->op) {
    case TAPC_LAUNCH:
        return create(site);
    case TAPC_ENTER:
        return run(site);
    case TAPC_CLONE:
        return call_with_request(site, &functions[CLONE], clone, sizeof clone);
    case TAPC_SNAPSHOT:
        return site->call(site, &functions[SNAPSHOT], &pc, NULL, 0);
    default:
        return call_with_word(site, functions, action->op);
    }
}

static const struct tapc_traits traits = {
    SHARED_TRAITS,
    .lacks = SHARED_LACKS,
    .clones_paused = true,
    .clones_snapshot = true,
};

const struct tapc_abi tapc_driver = {
    .version = TAPC_ABI_VERSION,
    .name = "cerberus",
    .traits = &traits,
    .functions = functions,
    .extension = KEYSTONE_EXTENSION,
    .id_count = ENCLAVE_COUNT,
    .frames_per_page = TABLE_FRAMES + 2,
    .spare_frames = 1,
    .entry_inputs = REGISTERS(TAPC_A0, TAPC_A7),
    .resume_inputs = REGISTERS(TAPC_A0, TAPC_A5),
    .supervisor = true,
    .header_frames = TABLE_FRAMES,
    .maps_perms = true,
    .status = keystone_status,
    .act = act,
};
