#include "firmware/abi/validate.h"

#include "firmware/abi/call.h"
#include "monitor/traits.h"

#include <sys/mman.h>
#include <unistd.h>

enum { MOST_RESULTS = 8, LEAF_TABLE_BYTES = 2 << 20, TABLE_LEVELS = 3, HALF_OF_SV39_BITS = 38 };

bool is_mapped(const void *pointer) {
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    return pointer && msync((char *)pointer - (uintptr_t)pointer % page, 1, MS_ASYNC) == 0;
}

bool check_name(const char *name) {
    if (!is_mapped(name))
        return failed("its name is no string; does the list end with {0}?");
    return (*name && strlen(name) < RAW_NAME_BYTES && !strchr(name, '[')) ||
           failed("the name \"%.40s\" is empty or too long, or has a bracket", name);
}

static bool check_list(const struct tapc_field *list, const char *member) {
    if (list && !is_mapped(list))
        return failed("%s points nowhere", member);
    for (const struct tapc_field *field = list; field && field->name; field++)
        if (!check_name(field->name) || !check_list(field->holds, "holds"))
            return failed_in("%s[%td]", member, field - list);
    return true;
}

static bool check_links(const struct tapc_function *function, const struct tapc_field *field) {
    const bool needs_length =
        is_region(field->kind) || (is_pointer(field->kind) && field->kind != TAPC_REQUEST);
    if ((field->length && !is_mapped(field->length)) || (field->base && !is_mapped(field->base)))
        return failed("the length or base of \"%s\" is no string", field->name);
    const struct tapc_field *base = field->base ? input_named(function, field->base) : NULL;
    if (needs_length && !field->bytes && !length_field(function, field))
        return failed("a length must follow \"%s\", or `length` must name one", field->name);
    return !field->base || (base && !base->base && holds_address(base->kind)) ||
           failed("the base of \"%s\" is no address that the function takes", field->name);
}

static bool check_field(const struct tapc_function *function, const struct tapc_field *field,
                        bool is_answer) {
    const char *name = field->name;
    if (field->kind > TAPC_DIGEST || field->to > TAPC_TO_OS)
        return failed("\"%s\" has no known kind, or goes to no known owner", name);
    if (field->width > sizeof(uint64_t) || field->width & (field->width - 1))
        return failed("the width of \"%s\" is not 1, 2, 4 or 8", name);
    if (field->site > offsetof(struct tapc_site, page_count))
        return failed("the site of \"%s\" is no TAPC_SITE() of a number", name);
    if (field->kind == TAPC_DIGEST && (!is_answer || field->bytes - 1 >= TAPC_MAX_DIGEST))
        return failed("the digest \"%s\" must be an answer of 1 to %d bytes", name,
                      TAPC_MAX_DIGEST);
    if (field->kind == TAPC_PLAIN && field->bytes && !is_answer)
        return failed("\"%s\" is plain and has bytes, as only an answer may", name);
    if (field->kind == TAPC_CHOICE && !is_mapped(field->choices))
        return failed("\"%s\" has no choices", name);
    if (field->cleared && !is_region(field->kind))
        return failed("\"%s\" is cleared, but is no region", name);
    if (field->out && field_named(function->request, name) != field)
        return failed("\"%s\" is out, but is no member of the request", name);
    if (field->holds &&
        (field->kind != TAPC_OUTPUT || list_bytes(field->holds) > output_room(field)))
        return failed("\"%s\" holds answers, but is no output that long", name);
    if (field->key_bytes && (field->kind != TAPC_OUTPUT || field->key_bytes > output_room(field)))
        return failed("\"%s\" has key_bytes, but is no output that long", name);
    if (!is_answer && input_named(function, name) != field)
        return failed("two fields are named \"%s\"", name);
    return check_links(function, field);
}

static bool check_fields(const struct tapc_abi *abi, const struct tapc_function *function,
                         const struct tapc_field *list, bool are_answers) {
    for (const struct tapc_field *field = list; field && field->name; field++)
        if (!check_field(function, field, are_answers || field->out || abi->version == 1) ||
            !check_fields(abi, function, field->holds, true))
            return false;
    return true;
}

/* An enclave's scratch memory is what a page of the model leaves of its frames. */
static bool check_scratch(const struct tapc_abi *abi, const struct tapc_function *function) {
    const uint64_t frames = scratch_bytes(function) / TAPC_FRAME_BYTES;
    if (frames > OS_SCRATCH_FRAMES)
        return failed("its outputs and inputs need more than %d frames", OS_SCRATCH_FRAMES);
    if (frames == 1 || !function->from_enclave || abi->address_of)
        return true;
    if (!is_physical(abi) || abi->pool.bytes)
        return failed("its outputs and inputs need more than the enclave's one frame of scratch");
    return frames + abi->header_frames < abi->frames_per_page ||
           failed("its outputs and inputs need frames_per_page of %u",
                  (unsigned)frames + abi->header_frames + 1);
}

static bool check_function(const struct tapc_abi *abi, const struct tapc_function *function) {
    if (!check_list(function->arguments, "arguments") ||
        !check_list(function->request, "request") || !check_list(function->item, "item") ||
        !check_list(function->answers, "answers") ||
        !check_fields(abi, function, function->arguments, false) ||
        !check_fields(abi, function, function->request, false) ||
        !check_fields(abi, function, function->item, false) ||
        !check_fields(abi, function, function->answers, true))
        return false;
    if (function->op >= TAPC_OP_COUNT &&
        (function->op < TAPC_NO_ACTION || function->op > TAPC_STOP_HART))
        return failed("op is %u, which is no action or role", function->op);
    if (count_fields(function->arguments) > MAX_ARGUMENTS)
        return failed("it has more than %d arguments", MAX_ARGUMENTS);
    if (function->request && !field_of_kind(function, TAPC_REQUEST))
        return failed("it has a request, and no TAPC_REQUEST points at it");
    if (function->at_boot && (function->op != TAPC_NO_ACTION || function->from_enclave))
        return failed("only a function of the OS with TAPC_NO_ACTION can be at_boot");
    if (function->results > MOST_RESULTS || list_bytes(function->answers) > MOST_RESULTS * 8UL)
        return failed("it answers in more than %d registers", MOST_RESULTS);
    return check_scratch(abi, function);
}

static bool check_functions(const struct tapc_abi *abi) {
    static const unsigned calls[] = {TAPC_LAUNCH,  TAPC_CLONE, TAPC_DESTROY, TAPC_ENTER,
                                     TAPC_RESUME,  TAPC_BLOCK, TAPC_RELEASE, TAPC_MAP_ENCLAVE,
                                     TAPC_MEASURE, TAPC_EXIT,  TAPC_PAUSE,   TAPC_SNAPSHOT};
    each_function (function, abi) {
        if (!check_name(function->name))
            return failed_in("functions[%td]", function - abi->functions);
        if (!check_function(abi, function))
            return failed_in("function %s", function->name);
    }
    for (size_t i = 0; i < LENGTH(calls); i++)
        if (!function_for(abi, calls[i]) && !lacks(abi->traits, calls[i]))
            return failed("no function performs %s, and the traits do not lack it",
                          action_kinds[calls[i]].label);
    bool answers_region = false;
    each_function (function, abi)
        answers_region |= function->op == TAPC_LAUNCH && answer_of_kind(function, TAPC_REGION);
    if (abi->pool.bytes && !answers_region && !abi->copies_pages)
        return failed(
            "with a pool, a launch must answer a TAPC_REGION, or the ABI needs copies_pages");
    return first_form(abi, NULL) <= MAX_FORMS ||
           failed("it has more than %d functions and fields", MAX_FORMS);
}

static bool check_names(const char *const *names, const char *member) {
    for (size_t i = 0; names && names[i]; i++)
        if (!is_mapped(names[i]))
            return failed("%s[%zu] is no string; does the list end with NULL?", member, i);
    return true;
}

static bool check_pointers(const struct tapc_abi *abi) {
#define MEMBER(member, is_needed) \
    { #member, (const void *)abi->member, is_needed }
    const struct {
        const char *name;
        const void *pointer;
        bool is_needed;
    } members[] = {
        MEMBER(name, true),      MEMBER(traits, true),       MEMBER(functions, true),
        MEMBER(statuses, false), MEMBER(cpu, false),         MEMBER(clobbered, false),
        MEMBER(bound, false),    MEMBER(secrets, false),     MEMBER(act, abi->address_of),
        MEMBER(status, false),   MEMBER(set_handler, false), MEMBER(address_of, false)};
    for (size_t i = 0; i < LENGTH(members); i++)
        if ((members[i].pointer || members[i].is_needed) && !is_mapped(members[i].pointer))
            return failed("tapc_driver.%s is missing, or points nowhere", members[i].name);
    return check_names(abi->clobbered, "clobbered") && check_names(abi->bound, "bound") &&
           check_names(abi->secrets, "secrets");
}

static bool check_frames(const struct tapc_abi *abi) {
    const bool is_exact = abi->address_of;
    const uint64_t least = is_exact || abi->pool.bytes ? 1 : abi->header_frames + UINT64_C(2);
    if (abi->header_frames > MOST_HEADER_FRAMES || abi->spare_frames > MOST_SPARE_FRAMES)
        return failed("header_frames may be up to %d, and spare_frames up to %d",
                      MOST_HEADER_FRAMES, MOST_SPARE_FRAMES);
    if (abi->frames_per_page < least ||
        abi->frames_per_page > (is_exact ? 1 : MOST_FRAMES_PER_PAGE))
        return failed("frames_per_page is %u, and must be from %u to %d", abi->frames_per_page,
                      (unsigned)least, is_exact ? 1 : MOST_FRAMES_PER_PAGE);
    if (abi->pool.bytes > MOST_POOL_BYTES && !abi->pool.start)
        return failed("a pool that the OS gives may have up to %d MiB", MOST_POOL_BYTES >> 20);
    return !abi->pool.bytes || abi->traits->destroy_releases ||
           failed("a driver with a pool needs the trait destroy_releases");
}

static bool is_in_sv39(uint64_t address) {
    return !(address >> HALF_OF_SV39_BITS) || !(~address >> HALF_OF_SV39_BITS);
}

static bool check_tables(const struct tapc_abi *abi) {
    const uint64_t image_bytes = (TAPC_MAX_VIRTUAL_PAGES + UINT64_C(2)) * TAPC_FRAME_BYTES;
    const unsigned tables = abi->shared_address ? 2 * TABLE_LEVELS - 1 : TABLE_LEVELS;
    if ((abi->image_address | abi->shared_address) % TAPC_FRAME_BYTES)
        return failed("image_address and shared_address must each start a frame");
    if (!is_physical(abi) && !abi->address_of && !abi->image_address)
        return failed("image_address is 0; it is where an enclave on such tables has its image");
    if (!writes_tables(abi))
        return true;
    if (!is_in_sv39(abi->image_address) || !is_in_sv39(abi->shared_address) ||
        abi->image_address % LEAF_TABLE_BYTES + image_bytes > LEAF_TABLE_BYTES)
        return failed("image_address must leave %u KiB in its 2 MiB, and both it and "
                      "shared_address must be addresses of Sv39",
                      (unsigned)(image_bytes >> 10));
    return abi->header_frames >= tables ||
           failed("the OS's tables need header_frames of %u", tables);
}

static bool check_design(const struct tapc_abi *abi) {
    if (abi->privilege > TAPC_SUPERVISOR || abi->tables > TAPC_BY_MONITOR ||
        abi->on_fault > TAPC_FAULT_DESTROYS)
        return failed("privilege, tables or on_fault has no known value");
    if (abi->version > 1 && !abi->id_count)
        return failed("id_count is 0; it is the number of ids that an enclave can have");
    if (abi->address_of && abi->tables != TAPC_BY_MONITOR)
        return failed("address_of goes with tables that the monitor writes");
    if (!abi->traits->contiguous || (!abi->address_of && !abi->traits->private_only))
        return failed("a driver needs the trait contiguous, and without address_of private_only");
    return abi->results <= MOST_RESULTS || failed("results is more than %d", MOST_RESULTS);
}

bool check_abi(const struct tapc_abi *abi) {
    return check_pointers(abi) && check_design(abi) && check_frames(abi) && check_tables(abi) &&
           check_functions(abi) && check_traits(abi->traits);
}
