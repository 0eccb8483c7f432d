#include "firmware/abi/load.h"

#include "firmware/abi/validate.h"
#include "firmware/abi/version_1.h"
#include "monitor/monitor.h"

#include <dlfcn.h>

extern const struct tapc_abi pmp_driver, keystone_driver, cerberus_driver, penglai_driver;

static const struct tapc_abi *in_todays_terms(const struct tapc_abi *abi) {
    if (abi->version == 1)
        return adapt_version_1(abi);
    if (abi->version == TAPC_ABI_VERSION)
        return abi;
    error_set("the driver has interface version %u, and this tapc knows 1 to %d", abi->version,
              TAPC_ABI_VERSION);
    return NULL;
}

/* It stays loaded, since causes point at its names. */
static const struct tapc_abi *load_library(const char *path) {
    Text real = {0};
    text_printf(&real, "%s%s", strchr(path, '/') ? "" : "./", path);
    void *library = dlopen(real.data, RTLD_NOW | RTLD_LOCAL);
    text_free(&real);
    const struct tapc_abi *abi = library ? dlsym(library, "tapc_driver") : NULL;
    const bool ok = abi ? ((abi = in_todays_terms(abi)) && check_abi(abi)) || failed_in("%s", path)
                        : failed("%s", dlerror());
    return ok ? abi : NULL;
}

static const struct tapc_abi *find_built_in(const char *name) {
    const struct tapc_abi *const built_in[] = {&pmp_driver, &keystone_driver, &cerberus_driver,
                                               &penglai_driver};
    const char *names[LENGTH(built_in)];
    for (size_t i = 0; i < LENGTH(built_in); i++)
        names[i] = built_in[i]->name;
    const int index = find_name(name, names, LENGTH(names), "ABI");
    return index < 0 || !check_abi(built_in[index]) ? NULL : built_in[index];
}

const struct tapc_abi *load_driver(const char *name) {
    const struct tapc_abi *abi = (is_driver_library(name) ? load_library : find_built_in)(name);
    if (!abi)
        error_locate("--abi");
    return abi;
}
