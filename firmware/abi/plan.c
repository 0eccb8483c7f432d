#include "firmware/abi/plan.h"

#include "monitor/ram.h"
#include "monitor/traits.h"

enum tapc_status perform_usual_plan(struct tapc_site *site) {
    enum tapc_status status = TAPC_OK;
    each_function (function, site->abi)
        if (function->op == site->action->op && status == TAPC_OK)
            status = site->call(site, function, NULL, NULL, 0);
    return status;
}

enum tapc_status perform_plan(struct tapc_site *site, struct tapc_result *result) {
    return site->abi->act ? site->abi->act(site, site->action, result) : perform_usual_plan(site);
}

static uint64_t site_word(const struct tapc_site *site, size_t place) {
    uint64_t word;
    memcpy(&word, (const char *)site + place - 1, sizeof word);
    return word;
}

/* In the site, the length of a region follows its start. */
static struct tapc_region usual_extent(const struct tapc_site *site,
                                       const struct tapc_function *function,
                                       const struct tapc_field *field) {
    if (field->site)
        return (struct tapc_region){site_word(site, field->site) + field->value,
                                    site_word(site, field->site + sizeof(uint64_t))};
    if (field->kind == TAPC_REGION)
        return function->at_boot && !site->action ? site->pool : site->region;
    if (field->kind == TAPC_SHARED)
        return site->spare;
    const bool is_entry = field->kind == TAPC_VIRTUAL && !field->value;
    return (struct tapc_region){is_entry ? site->entry : field->value, USUAL_INPUT_BYTES};
}

/* Of the field whose length or end this is. */
static struct tapc_region bounded_by(const struct tapc_site *site,
                                     const struct tapc_function *function,
                                     const struct tapc_field *length) {
    each_field (field, function)
        if (length_field(function, field) == length)
            return is_pointer(field->kind) ? (struct tapc_region){0, USUAL_INPUT_BYTES}
                                           : usual_extent(site, function, field);
    return site->region;
}

static uint64_t usual_number(const struct tapc_site *site, const struct tapc_function *function,
                             const struct tapc_field *field) {
    if (field->site || (field->value && field->kind != TAPC_CHOICE))
        return (field->site ? site_word(site, field->site) : 0) + field->value;
    switch (field->kind) {
    case TAPC_ID:
        return function->op == TAPC_CLONE ? site->parent : site->id;
    case TAPC_NEW_ID:
        return site->id;
    case TAPC_LENGTH:
        return LESSER(bounded_by(site, function, field).bytes,
                      field->bytes ? field->bytes * unit_of(field) : UINT64_MAX);
    case TAPC_END:
        return bounded_by(site, function, field).start + bounded_by(site, function, field).bytes;
    case TAPC_CHOICE:
        return field->choices[1];
    default:
        return usual_extent(site, function, field).start;
    }
}

static size_t put_usual_values(const struct tapc_site *site, const struct tapc_function *function,
                               const struct tapc_field *list, uint64_t *values) {
    size_t count = 0;
    each_input (field, list) {
        const struct tapc_field *base = field->base ? input_named(function, field->base) : NULL;
        const uint64_t origin =
            base ? usual_number(site, function, base) : origin_in(field, site->pool.start);
        values[count++] = (usual_number(site, function, field) - origin) / unit_of(field);
    }
    return count;
}

void take_values(CallValues *values, const struct tapc_site *site,
                 const struct tapc_function *function, const uint64_t *given,
                 const uint64_t *request, size_t words) {
    values->function = function;
    if (given)
        memcpy(values->arguments, given,
               LESSER(count_fields(function->arguments) * sizeof *given, sizeof values->arguments));
    else
        put_usual_values(site, function, function->arguments, values->arguments);
    if (request)
        memcpy(values->request, request, words * sizeof *request);
    values->words =
        request ? words : put_usual_values(site, function, function->request, values->request);
}

typedef struct {
    struct tapc_site site;
    Plan *plan;
} Rehearsal;

static PlannedCall *add_to_plan(Plan *plan, const struct tapc_function *function) {
    each_planned (call, plan)
        if (call->function == function)
            return call;
    PlannedCall *new = &plan->at[LESSER(plan->count, LENGTH(plan->at) - 1)];
    plan->count = (size_t)(new - plan->at) + 1;
    *new = (PlannedCall){function};
    return new;
}

static enum tapc_status note_call(struct tapc_site *site, const struct tapc_function *function,
                                  const uint64_t *given, const uint64_t *request, size_t words) {
    Plan *plan = ((Rehearsal *)site)->plan;
    plan->calls++;
    if (abi_lists(site->abi, function))
        add_to_plan(plan, function)->turns++;
    return TAPC_OK;
}

static void read_zeros(struct tapc_site *site, uint64_t address, void *data, size_t bytes) {
    memset(data, 0, bytes);
}

static void write_nothing(struct tapc_site *site, uint64_t address, const void *data,
                          size_t bytes) {
}

void rehearse_plan(const struct tapc_abi *abi, unsigned op, Plan *plan) {
    static const uint64_t registers[32];
    static const uint32_t pages[] = {0, 1};
    static const struct tapc_mapping map[] = {{0, 0, TAPC_R | TAPC_X, true},
                                              {1, 1, TAPC_R | TAPC_W, true}};
    const struct tapc_action action = {op, .page_count = LENGTH(pages), .map_count = LENGTH(map),
                                       .pages = pages, .map = map};
    /* The third is for scratch. */
    const struct tapc_page laid_out[] = {
        {.perm = map[0].perm},
        {FRAME_BYTES, FRAME_BYTES, FRAME_BYTES, map[1].perm},
        {2 * FRAME_BYTES, 2 * FRAME_BYTES, 2 * FRAME_BYTES, map[1].perm}};
    Rehearsal rehearsal = {{.has_run = true,
                            .region.bytes = LENGTH(pages) * FRAME_BYTES * abi->frames_per_page,
                            .spare.bytes = abi->spare_frames * FRAME_BYTES,
                            .image.bytes = LENGTH(map) * FRAME_BYTES,
                            .pages = laid_out,
                            .page_count = LENGTH(laid_out) - is_physical(abi),
                            .inputs = registers,
                            .registers = registers,
                            .call = note_call,
                            .usual = perform_usual_plan,
                            .read = read_zeros,
                            .write = write_nothing,
                            .abi = abi,
                            .action = &action},
                           plan};
    *plan = (Plan){0};
    if (!function_for(abi, op) || lacks(abi->traits, op))
        return;
    perform_plan(&rehearsal.site, &(struct tapc_result){0});
    /* One that only some plans have. */
    each_function (function, abi)
        if (function->op == op && !add_to_plan(plan, function)->turns)
            add_to_plan(plan, function)->turns = 1;
}
