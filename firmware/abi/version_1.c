#include "firmware/abi/version_1.h"

#include "base/arena.h"
#include "base/error.h"
#include "base/macros.h"
#include "firmware/abi/validate.h"

typedef struct {
    const char *name;
    enum tapc_kind kind;
    uint32_t bytes;
    bool in_frames, measured, cleared;
} OldField;

typedef struct {
    const char *name;
    uint64_t number;
    uint32_t op;
    bool from_enclave;
    const OldField *arguments, *request, *item;
    uint64_t extension;
    uint32_t digest_size;
    bool random;
} OldFunction;

typedef struct OldSite OldSite;
typedef enum tapc_status OldCall(OldSite *site, const OldFunction *function,
                                 const uint64_t *arguments, const uint64_t *request, size_t words);

struct OldSite {
    uint64_t id, parent, first_page;
    struct tapc_region region, spare, image;
    const uint8_t *perms;
    const uint64_t *inputs, *registers;
    OldCall *call, *call_aside;
    void (*write)(OldSite *site, uint64_t address, const void *data, size_t bytes);
    struct tapc_site *new; /* Beyond what the driver knows of. */
};

typedef struct {
    uint32_t version;
    const char *name;
    const struct tapc_traits *traits;
    const OldFunction *functions;
    uint64_t extension, id_count;
    uint32_t frames_per_page, spare_frames, entry_inputs, resume_inputs;
    bool supervisor;
    uint32_t header_frames;
    bool maps_perms;
    uint64_t readable, unreadable;
    enum tapc_register handler;
    bool crash_exits;
    enum tapc_status (*status)(const uint64_t *registers);
    enum tapc_status (*act)(OldSite *site, const struct tapc_action *action,
                            struct tapc_result *result);
} OldAbi;

static const OldAbi *old;
static struct tapc_abi adapted;
static Arena arena;

static bool adapt_list(const OldField *list, const char *member, uint32_t digest_size,
                       const struct tapc_field **to) {
    size_t count = 0;
    if (list && !is_mapped(list))
        return failed("%s points nowhere", member);
    for (; list && list[count].name; count++)
        if (!check_name(list[count].name))
            return failed_in("%s[%zu]", member, count);
    const struct tapc_field digest[] = {{"digest", TAPC_DIGEST, digest_size}, {0}};
    struct tapc_field *fields = arena_take(&arena, (count + 1) * sizeof *fields);
    fields[count] = (struct tapc_field){0};
    for (size_t i = 0; i < count; i++) {
        const OldField *from = &list[i];
        fields[i] = (struct tapc_field){from->name,
                                        from->kind,
                                        from->kind == TAPC_PLAIN ? 0 : from->bytes,
                                        .in_frames = from->in_frames,
                                        .measured = from->measured,
                                        .cleared = from->cleared};
        if (from->kind == TAPC_OUTPUT && digest_size)
            fields[i].holds = arena_copy(&arena, digest, sizeof digest);
    }
    *to = list ? fields : NULL;
    return true;
}

static bool adapt_function(const OldFunction *from, struct tapc_function *to) {
    *to = (struct tapc_function){from->name,
                                 from->number,
                                 from->op,
                                 from->from_enclave,
                                 .extension = from->extension,
                                 .random = from->random};
    return adapt_list(from->arguments, "arguments", from->digest_size, &to->arguments) &&
           adapt_list(from->request, "request", 0, &to->request) &&
           adapt_list(from->item, "item", 0, &to->item);
}

/* A driver may make up a function that it does not list. */
static enum tapc_status call(OldSite *site, const OldFunction *function, const uint64_t *arguments,
                             const uint64_t *request, size_t words) {
    static struct tapc_function unlisted;
    const struct tapc_function *new = NULL;
    for (size_t i = 0; old->functions[i].name; i++)
        new = function == &old->functions[i] ? &adapted.functions[i] : new;
    if (!new &&function && adapt_function(function, &unlisted))
        new = &unlisted;
    site->new->id = site->id;
    return site->new->call(site->new, new, arguments, request, words);
}

static void write_memory(OldSite *site, uint64_t address, const void *data, size_t bytes) {
    site->new->write(site->new, address, data, bytes);
}

static enum tapc_status act(struct tapc_site *new, const struct tapc_action *action,
                            struct tapc_result *result) {
    uint8_t perms[TAPC_MAX_VIRTUAL_PAGES] = {0};
    for (size_t i = 0; i < LESSER(new->page_count, LENGTH(perms)); i++)
        perms[i] = (uint8_t) new->pages[i].perm;
    OldSite site = {new->id, new->parent, new->first_page, new->region, new->spare, new->image,
                    perms,   new->inputs, new->registers,  call,        call,       write_memory,
                    new};
    const enum tapc_status status = old->act(&site, action, result);
    new->id = site.id;
    return status;
}

static void set_handler(uint64_t *registers, uint64_t handler) {
    registers[old->supervisor ? TAPC_TP : old->handler] = handler;
}

static uint64_t address_of(uint32_t va, uint32_t perm) {
    return (perm & TAPC_R ? old->readable : old->unreadable) + va * (uint64_t)TAPC_FRAME_BYTES;
}

static bool check_members(void) {
    if (!is_mapped(old->traits) || !is_mapped(old->functions) ||
        !is_mapped((const void *)old->status) || !is_mapped((const void *)old->act))
        return failed("traits, functions, status or act is missing, or points nowhere");
    if (old->supervisor)
        return true;
    if (old->handler < 1 || old->handler > 31)
        return failed("handler is %u; without supervisor it names a register from 1 to 31",
                      old->handler);
    return (old->readable | old->unreadable) % TAPC_FRAME_BYTES == 0 ||
           failed("readable and unreadable must each start a frame");
}

static const struct tapc_function *adapt_functions(void) {
    size_t count = 0;
    for (; old->functions[count].name; count++)
        if (!check_name(old->functions[count].name))
            return error_locate("functions[%zu]", count), NULL;
    struct tapc_function *functions = arena_take(&arena, (count + 1) * sizeof *functions);
    functions[count] = (struct tapc_function){0};
    for (size_t i = 0; i < count; i++)
        if (!adapt_function(&old->functions[i], &functions[i]))
            return error_locate("function %s", old->functions[i].name), NULL;
    return functions;
}

const struct tapc_abi *adapt_version_1(const void *driver) {
    /* Each board loads the driver, and what an earlier one got must last. */
    if (old == driver && adapted.functions)
        return &adapted;
    old = driver;
    adapted = (struct tapc_abi){0};
    if (!check_members())
        return NULL;
    adapted =
        (struct tapc_abi){.version = 1,
                          .name = old->name,
                          .traits = old->traits,
                          .functions = adapt_functions(),
                          .extension = old->extension,
                          .id_count = old->id_count,
                          .entry_inputs = old->entry_inputs,
                          .resume_inputs = old->resume_inputs,
                          .privilege = old->supervisor ? TAPC_SUPERVISOR : TAPC_USER,
                          .tables = !old->supervisor     ? TAPC_BY_MONITOR
                                    : old->header_frames ? TAPC_BY_OS
                                                         : TAPC_BY_ITSELF,
                          .on_fault = old->crash_exits ? TAPC_FAULT_EXITS : TAPC_FAULT_HANDLED,
                          .frames_per_page = old->frames_per_page,
                          .header_frames = old->supervisor ? old->header_frames : 0,
                          .spare_frames = old->spare_frames,
                          .unmeasured_perms = !old->maps_perms,
                          .act = act,
                          .status = old->status,
                          .set_handler = set_handler,
                          .address_of = old->supervisor ? NULL : address_of};
    return adapted.functions ? &adapted : NULL;
}
