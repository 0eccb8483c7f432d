/* The driver for the PMP monitor of examples/pmp-monitor. Its plug-in uses this too. */
#include "firmware/drivers/pmp.h"

/* The ABI, as the monitor's calls.h has it. Its permissions are numbered as the model's. */
enum {
    CALL_LAUNCH,
    CALL_CLONE,
    CALL_DESTROY,
    CALL_ENTER,
    CALL_RESUME,
    CALL_BLOCK,
    CALL_RELEASE,
    CALL_MAP,
    CALL_MEASURE,
    CALL_EXIT,
    CALL_PAUSE,
    CALL_SNAPSHOT,
    CALL_TIMER,
    CALL_START_HART,
    CALL_STOP_HART
};
enum { STATUS_FAULT = 2, STATUS_NO_MEMORY };
enum { PAGE_SHIFT = 12, REGISTER_COUNT = 32, LAUNCH_WORDS = 6 };

#define REGION_FIELDS(name) \
    {name "first", TAPC_REGION, .in_frames = true}, { \
        name "count", TAPC_LENGTH, .in_frames = true \
    }
#define LIST_OF_REGIONS \
    TAPC_FIELDS({"list", TAPC_REQUEST}, {"length", TAPC_COUNT}), NULL, \
        TAPC_FIELDS(REGION_FIELDS(""))
#define ID_FIELD \
    { "id", TAPC_ID }

static const struct tapc_function functions[] = {
    {"launch", CALL_LAUNCH, TAPC_LAUNCH, false,
     TAPC_FIELDS({"id", TAPC_NEW_ID}, {"request", TAPC_REQUEST}),
     TAPC_FIELDS({"entry", .measured = true}, REGION_FIELDS("data."), REGION_FIELDS("tables."),
                 {"mapping_count", TAPC_COUNT}),
     TAPC_FIELDS({"virtual_page", .measured = true},
                 {"physical_page", TAPC_ADDRESS, .in_frames = true},
                 {"permission", .measured = true}, {"is_private"})},
    {"clone", CALL_CLONE, TAPC_CLONE, false,
     TAPC_FIELDS({"id", TAPC_NEW_ID}, {"parent", TAPC_ID}, REGION_FIELDS("data."),
                 REGION_FIELDS("tables."))},
    {"destroy", CALL_DESTROY, TAPC_DESTROY, false, TAPC_FIELDS(ID_FIELD)},
    {"enter", CALL_ENTER, TAPC_ENTER, false, TAPC_FIELDS(ID_FIELD, {"registers", TAPC_REQUEST}),
     NULL, TAPC_FIELDS({"register"}), .results = 2},
    {"resume", CALL_RESUME, TAPC_RESUME, false, TAPC_FIELDS(ID_FIELD), .results = 2},
    {"block", CALL_BLOCK, TAPC_BLOCK, false, LIST_OF_REGIONS},
    {"release", CALL_RELEASE, TAPC_RELEASE, false, LIST_OF_REGIONS},
    {"map", CALL_MAP, TAPC_MAP_ENCLAVE, false,
     TAPC_FIELDS(ID_FIELD, {"virtual_page"}, {"physical_page", TAPC_ADDRESS, .in_frames = true},
                 {"permission"})},
    {"measure", CALL_MEASURE, TAPC_MEASURE, false, TAPC_FIELDS(ID_FIELD), .results = 5},
    {"exit", CALL_EXIT, TAPC_EXIT, true},
    {"pause", CALL_PAUSE, TAPC_PAUSE, true},
    {"snapshot", CALL_SNAPSHOT, TAPC_SNAPSHOT, true},
    {"timer", CALL_TIMER, TAPC_SET_TIMER, false, TAPC_FIELDS({"deadline"})},
    {"start_hart", CALL_START_HART, TAPC_START_HART, false, TAPC_FIELDS({"hart"}, {"address"})},
    {"stop_hart", CALL_STOP_HART, TAPC_STOP_HART},
    {0},
};

#define FRAMES(region) (region).start >> PAGE_SHIFT, (region).bytes >> PAGE_SHIFT

static uint64_t frame_of(const struct tapc_site *site, uint32_t pa) {
    return (site->first_page >> PAGE_SHIFT) + pa;
}

static enum bank bank_in(const struct tapc_action *launch, const struct tapc_mapping *mapping) {
    const bool is_entry = mapping->va == launch->entry && mapping->perm & TAPC_X;
    return bank_for(mapping->perm | (is_entry ? TAPC_W : 0));
}

/* The mappings follow the request, in the rising order that the monitor asks for. */
static enum tapc_status launch(struct tapc_site *site, const struct tapc_action *action) {
    const struct tapc_mapping *by_address[TAPC_MAX_VIRTUAL_PAGES] = {0};
    uint64_t request[TAPC_MAX_REQUEST_WORDS] = {0, FRAMES(site->region), FRAMES(site->spare),
                                                action->map_count};
    size_t words = LAUNCH_WORDS;
    for (uint32_t i = 0; i < action->map_count; i++)
        by_address[action->map[i].va] = &action->map[i];
    const struct tapc_mapping *entry = by_address[action->entry];
    request[0] = virtual_page_of(entry ? bank_in(action, entry) : READABLE_BANK, action->entry)
                 << PAGE_SHIFT;
    for (enum bank bank = 0; bank < BANK_COUNT; bank++)
        for (uint32_t va = 0; va < TAPC_MAX_VIRTUAL_PAGES; va++) {
            const struct tapc_mapping *mapping = by_address[va];
            if (!mapping || bank_in(action, mapping) != bank)
                continue;
            request[words++] = virtual_page_of(bank, va);
            request[words++] = frame_of(site, mapping->pa);
            request[words++] = permission_in(bank, mapping->perm);
            request[words++] = mapping->is_private;
        }
    return site->call(site, &functions[CALL_LAUNCH], TAPC_WORDS(site->id, 0), request, words);
}

/* The model has no place for page tables, so the OS takes them back at once. */
static enum tapc_status destroy(struct tapc_site *site) {
    const enum tapc_status status = site->call(site, &functions[CALL_DESTROY], &site->id, NULL, 0);
    if (status == TAPC_OK)
        site->call(site, &functions[CALL_RELEASE], TAPC_WORDS(0, 1),
                   TAPC_WORDS(FRAMES(site->spare)), 2);
    return status;
}

/* These three are no inputs. They carry what the OS happens to hold, which must make no difference.
 */
static enum tapc_status enter(struct tapc_site *site) {
    uint64_t registers[REGISTER_COUNT];
    for (unsigned i = 0; i < REGISTER_COUNT; i++)
        registers[i] =
            i == 0 || i == TAPC_TP || i == TAPC_A0 ? site->registers[TAPC_TP] : site->inputs[i];
    return site->call(site, &functions[CALL_ENTER], TAPC_WORDS(site->id, 0), registers,
                      REGISTER_COUNT);
}

static enum tapc_status call_on_runs(struct tapc_site *site, const struct tapc_function *function,
                                     const struct tapc_action *action) {
    bool listed[TAPC_MAX_PHYSICAL_PAGES + 1] = {0};
    uint64_t runs[TAPC_MAX_PHYSICAL_PAGES];
    size_t words = 0;
    for (uint32_t i = 0; i < action->page_count; i++)
        listed[action->pages[i]] = true;
    for (uint32_t pa = 0, length = 0; pa <= TAPC_MAX_PHYSICAL_PAGES; pa++) {
        if (!listed[pa] && length) {
            runs[words++] = frame_of(site, pa - length);
            runs[words++] = length;
        }
        length = listed[pa] ? length + 1 : 0;
    }
    return site->call(site, function, TAPC_WORDS(0, words / 2), runs, words);
}

/* An address is mapped in one bank at most. If it is private in the other, the window goes again.
 */
static enum tapc_status map(struct tapc_site *site, const struct tapc_action *action) {
    const struct tapc_function *function = &functions[CALL_MAP];
    const enum bank bank = bank_for(action->perm);
    const uint64_t frame = frame_of(site, action->pa), here = virtual_page_of(bank, action->va),
                   there = virtual_page_of(!bank, action->va);
    enum tapc_status status =
        site->call(site, function,
                   TAPC_WORDS(site->id, here, frame, permission_in(bank, action->perm)), NULL, 0);
    if (status == TAPC_OK &&
        (status = site->call(site, function, TAPC_WORDS(site->id, there, frame, 0), NULL, 0)))
        site->call(site, function, TAPC_WORDS(site->id, here, frame, 0), NULL, 0);
    return status;
}

static enum tapc_status measure(struct tapc_site *site, struct tapc_result *result) {
    const enum tapc_status status = site->call(site, &functions[CALL_MEASURE], &site->id, NULL, 0);
    result->digest_size = status == TAPC_OK ? 4 * sizeof(uint64_t) : 0;
    __builtin_memcpy(result->digest, &site->registers[TAPC_A1], result->digest_size);
    return status;
}

static enum tapc_status act(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result) {
    const struct tapc_function *function = functions;
    while (function->op != action->op)
        function++;
    switch (action->op) {
    case TAPC_LAUNCH:
        return launch(site, action);
    case TAPC_CLONE:
        return site->call(
            site, function,
            TAPC_WORDS(site->id, site->parent, FRAMES(site->region), FRAMES(site->spare)), NULL, 0);
    case TAPC_DESTROY:
        return destroy(site);
    case TAPC_ENTER:
        return enter(site);
    case TAPC_BLOCK:
    case TAPC_RELEASE:
        return call_on_runs(site, function, action);
    case TAPC_MAP_ENCLAVE:
        return map(site, action);
    case TAPC_MEASURE:
        return measure(site, result);
    default:
        return site->call(site, function, &site->id, NULL, 0);
    }
}

static void set_handler(uint64_t *registers, uint64_t handler) {
    registers[TAPC_TP] = handler;
}

static uint64_t address_of(uint32_t va, uint32_t perm) {
    return virtual_page_of(bank_for(perm), va) << PAGE_SHIFT;
}

const struct tapc_abi tapc_driver = {
    .version = TAPC_ABI_VERSION,
    .name = "pmp",
    .traits = &(const struct tapc_traits){.contiguous = true},
    .functions = functions,
    .id_count = TAPC_MAX_ENCLAVES,
    .frames_per_page = 1,
    .spare_frames = TABLE_FRAMES,
    .statuses = TAPC_STATUSES({"fault", STATUS_FAULT, TAPC_FAULT},
                              {"no memory", STATUS_NO_MEMORY, TAPC_NO_MEMORY}),
    .results = 1,
    .tables = TAPC_BY_MONITOR,
    .on_fault = TAPC_FAULT_EXITS,
    .act = act,
    .set_handler = set_handler,
    .address_of = address_of,
};
