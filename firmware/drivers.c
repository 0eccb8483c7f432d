/* Finding a driver, and checking what it declares. */
#include "firmware/call.h"

#include <dlfcn.h>
#include <unistd.h>

extern const struct tapc_abi pmp_driver, keystone_driver, cerberus_driver;

static bool check_fields(const struct tapc_field *list) {
    for (const struct tapc_field *field = list; field && field->name; field++) {
        const bool needs_length =
            is_region(field->kind) || (is_pointer(field->kind) && field->kind != TAPC_REQUEST);
        if (strlen(field->name) >= RAW_NAME_BYTES || strchr(field->name, '['))
            return failed("the name \"%s\" is too long, or has a bracket", field->name);
        if (field->kind > TAPC_COUNT)
            return failed("\"%s\" has no known kind", field->name);
        if (needs_length && !field->bytes && (!field[1].name || field[1].kind != TAPC_LENGTH))
            return failed("a length must follow \"%s\"", field->name);
    }
    return true;
}

static bool check_function(const struct tapc_function *function) {
    const bool ok =
        (strlen(function->name) < RAW_NAME_BYTES || failed("its name is too long")) &&
        (count_fields(function->arguments) <= MAX_ARGUMENTS ||
         failed("it has more than %d arguments", MAX_ARGUMENTS)) &&
        (function->digest_size <= TAPC_MAX_DIGEST || failed("its digest is too long")) &&
        check_fields(function->arguments) && check_fields(function->request) &&
        check_fields(function->item);
    return ok || failed_in("function %s", function->name);
}

static bool check_abi(const struct tapc_abi *abi) {
    static const unsigned calls[] = {TAPC_LAUNCH,  TAPC_CLONE, TAPC_DESTROY, TAPC_ENTER,
                                     TAPC_RESUME,  TAPC_BLOCK, TAPC_RELEASE, TAPC_MAP_ENCLAVE,
                                     TAPC_MEASURE, TAPC_EXIT,  TAPC_PAUSE,   TAPC_SNAPSHOT};
    if (abi->version != TAPC_ABI_VERSION)
        return failed("the driver has interface version %u, and this tapc knows version %d",
                      abi->version, TAPC_ABI_VERSION);
    if (!abi->name || !abi->traits || !abi->functions || !abi->status || !abi->act)
        return failed("tapc_driver needs a name, traits, functions, status and act");
    const uint32_t least = abi->supervisor ? abi->header_frames + 2 : 1;
    if (abi->frames_per_page < least || abi->frames_per_page > MOST_FRAMES_PER_PAGE ||
        abi->spare_frames > MOST_SPARE_FRAMES || (!abi->supervisor && abi->frames_per_page != 1))
        return failed("frames_per_page must be 1, or with supervisor from header_frames + 2 to %d; "
                      "spare_frames may be up to %d",
                      MOST_FRAMES_PER_PAGE, MOST_SPARE_FRAMES);
    if (!abi->traits->contiguous || (abi->supervisor && !abi->traits->private_only))
        return failed("a driver needs the trait contiguous, and with supervisor private_only too");
    for (size_t i = 0; i < LENGTH(calls); i++)
        if (!function_for(abi, calls[i]) && !lacks(abi->traits, calls[i]))
            return failed("no function performs %s, and the traits do not lack it",
                          action_kinds[calls[i]].label);
    each_function (function, abi)
        if (!check_function(function))
            return false;
    return check_traits(abi->traits);
}

/* It stays loaded, since causes point at its names. */
static bool load_library(Firmware *firmware, const char *path) {
    Text real = {0};
    text_printf(&real, "%s%s", strchr(path, '/') ? "" : "./", path);
    void *library = dlopen(real.data, RTLD_NOW | RTLD_LOCAL);
    text_free(&real);
    firmware->abi = library ? dlsym(library, "tapc_driver") : NULL;
    return firmware->abi ? check_abi(firmware->abi) || failed_in("%s", path)
                         : failed("%s", dlerror());
}

bool load_driver(Firmware *firmware, const char *name) {
    const struct tapc_abi *const built_in[] = {&pmp_driver, &keystone_driver, &cerberus_driver};
    const char *names[LENGTH(built_in)];
    if (is_driver_library(name))
        return load_library(firmware, name) || failed_in("--abi");
    for (size_t i = 0; i < LENGTH(built_in); i++)
        names[i] = built_in[i]->name;
    const int index = find_name(name, names, LENGTH(names), "ABI");
    firmware->abi = index < 0 ? NULL : built_in[index];
    return firmware->abi || failed_in("--abi");
}
