#include "firmware/abi/load.h"

#include "firmware/abi/call.h"
#include "monitor/monitor.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <unistd.h>

extern const struct tapc_abi pmp_driver, keystone_driver, cerberus_driver;

_Static_assert(sizeof(struct tapc_field) == 24 && sizeof(struct tapc_function) == 64,
               "the lists of a driver of version 1 have this stride");

enum { MOST_RESULTS = 8 };

/* A list that lacks its end mark runs on into other data, where a name is no pointer. */
static bool is_mapped(const void *pointer) {
    const uintptr_t page = (uintptr_t)sysconf(_SC_PAGESIZE);
    return pointer && msync((char *)pointer - (uintptr_t)pointer % page, 1, MS_ASYNC) == 0;
}

static bool check_name(const char *name) {
    if (!is_mapped(name))
        return failed("its name is no string; does the list end with {0}?");
    return (*name && strlen(name) < RAW_NAME_BYTES && !strchr(name, '[')) ||
           failed("the name \"%.40s\" is empty or too long, or has a bracket", name);
}

static bool check_field(const struct tapc_abi *abi, const struct tapc_field *field) {
    const bool needs_length =
        is_region(field->kind) || (is_pointer(field->kind) && field->kind != TAPC_REQUEST);
    const uint32_t key_bytes = SINCE_2(abi, field->key_bytes);
    if (field->kind > TAPC_COUNT)
        return failed("\"%s\" has no known kind", field->name);
    if (needs_length && !field->bytes && (!field[1].name || field[1].kind != TAPC_LENGTH))
        return failed("a length must follow \"%s\"", field->name);
    if (field->cleared && !is_region(field->kind))
        return failed("\"%s\" is cleared, but is no region", field->name);
    return !key_bytes || (field->kind == TAPC_OUTPUT && key_bytes <= output_room(field)) ||
           failed("\"%s\" has key_bytes, but is no output that long", field->name);
}

static bool check_list(const struct tapc_abi *abi, const struct tapc_field *list,
                       const char *member) {
    if (list && !is_mapped(list))
        return failed("%s points nowhere", member);
    for (const struct tapc_field *field = list; field && field->name; field++)
        if (!check_name(field->name) || !check_field(abi, field))
            return failed_in("%s[%td]", member, field - list);
    return true;
}

/* An enclave's scratch memory is what a page of the model leaves of its frames. */
static bool check_scratch(const struct tapc_abi *abi, const struct tapc_function *function) {
    const uint64_t frames = scratch_bytes(function) / TAPC_FRAME_BYTES;
    if (function->op != TAPC_NO_ACTION || frames == 1)
        return true;
    if (frames > OS_SCRATCH_FRAMES)
        return failed("its outputs and inputs need more than %d frames", OS_SCRATCH_FRAMES);
    return !function->from_enclave || !abi->supervisor ||
           frames + abi->header_frames < abi->frames_per_page ||
           failed("its outputs and inputs need frames_per_page of %u",
                  (unsigned)frames + abi->header_frames + 1);
}

static bool check_function(const struct tapc_abi *abi, const struct tapc_function *function) {
    if (!check_list(abi, function->arguments, "arguments") ||
        !check_list(abi, function->request, "request") || !check_list(abi, function->item, "item"))
        return false;
    if (function->op >= TAPC_OP_COUNT && function->op != TAPC_NO_ACTION &&
        function->op != TAPC_SET_TIMER)
        return failed("op is %u, which is no action or role", function->op);
    if (count_fields(function->arguments) > MAX_ARGUMENTS)
        return failed("it has more than %d arguments", MAX_ARGUMENTS);
    if (function->digest_size > TAPC_MAX_DIGEST)
        return failed("digest_size is more than %d", TAPC_MAX_DIGEST);
    return (SINCE_2(abi, function->results) <= MOST_RESULTS ||
            failed("results is more than %d", MOST_RESULTS)) &&
           check_scratch(abi, function);
}

static bool check_names(const char *const *names, const char *member) {
    if (names && !is_mapped(names))
        return failed("%s points nowhere", member);
    for (size_t i = 0; names && names[i]; i++)
        if (!is_mapped(names[i]))
            return failed("%s[%zu] is no string; does the list end with NULL?", member, i);
    return true;
}

static bool check_pointers(const struct tapc_abi *abi) {
    const struct {
        const char *name;
        const void *pointer;
    } members[] = {{"name", abi->name},
                   {"traits", abi->traits},
                   {"functions", abi->functions},
                   {"status", (const void *)abi->status},
                   {"act", (const void *)abi->act}};
    for (size_t i = 0; i < LENGTH(members); i++)
        if (!is_mapped(members[i].pointer))
            return failed("tapc_driver.%s is missing, or points nowhere", members[i].name);
    return check_names(SINCE_2(abi, abi->clobbered), "clobbered") &&
           check_names(SINCE_2(abi, abi->secrets), "secrets");
}

static bool check_layout(const struct tapc_abi *abi) {
    const uint64_t least = abi->supervisor ? abi->header_frames + UINT64_C(2) : 1;
    if (abi->frames_per_page < least || abi->frames_per_page > MOST_FRAMES_PER_PAGE ||
        abi->spare_frames > MOST_SPARE_FRAMES || (!abi->supervisor && abi->frames_per_page != 1))
        return failed("frames_per_page must be 1, or with supervisor from header_frames + 2 to %d; "
                      "spare_frames may be up to %d",
                      MOST_FRAMES_PER_PAGE, MOST_SPARE_FRAMES);
    if (abi->version > 1 && !abi->id_count)
        return failed("id_count is 0; it is the number of ids that an enclave can have");
    if (!abi->traits->contiguous || (abi->supervisor && !abi->traits->private_only))
        return failed("a driver needs the trait contiguous, and with supervisor private_only too");
    if (SINCE_2(abi, abi->results) > MOST_RESULTS)
        return failed("results is more than %d", MOST_RESULTS);
    if (abi->supervisor)
        return true;
    if (abi->handler < 1 || abi->handler > 31)
        return failed("handler is %u; without supervisor it names a register from 1 to 31",
                      abi->handler);
    return (abi->readable | abi->unreadable) % TAPC_FRAME_BYTES == 0 ||
           failed("readable and unreadable must each start a frame");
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
    return first_form(abi, NULL) <= MAX_FORMS ||
           failed("it has more than %d functions and fields", MAX_FORMS);
}

static bool check_abi(const struct tapc_abi *abi) {
    if (abi->version < 1 || abi->version > TAPC_ABI_VERSION)
        return failed("the driver has interface version %u, and this tapc knows 1 to %d",
                      abi->version, TAPC_ABI_VERSION);
    return check_pointers(abi) && check_layout(abi) && check_functions(abi) &&
           check_traits(abi->traits);
}

/* It stays loaded, since causes point at its names. */
static const struct tapc_abi *load_library(const char *path) {
    Text real = {0};
    text_printf(&real, "%s%s", strchr(path, '/') ? "" : "./", path);
    void *library = dlopen(real.data, RTLD_NOW | RTLD_LOCAL);
    text_free(&real);
    const struct tapc_abi *abi = library ? dlsym(library, "tapc_driver") : NULL;
    const bool ok = abi ? check_abi(abi) || failed_in("%s", path) : failed("%s", dlerror());
    return ok ? abi : NULL;
}

static const struct tapc_abi *find_built_in(const char *name) {
    const struct tapc_abi *const built_in[] = {&pmp_driver, &keystone_driver, &cerberus_driver};
    const char *names[LENGTH(built_in)];
    for (size_t i = 0; i < LENGTH(built_in); i++)
        names[i] = built_in[i]->name;
    const int index = find_name(name, names, LENGTH(names), "ABI");
    return index < 0 ? NULL : built_in[index];
}

const struct tapc_abi *load_driver(const char *name) {
    const struct tapc_abi *abi = (is_driver_library(name) ? load_library : find_built_in)(name);
    if (!abi)
        error_locate("--abi");
    return abi;
}
