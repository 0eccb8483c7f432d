/* A monitor that is called directly, through the functions of tapc_monitor.h. */
#include "base/file.h"
#include "monitor/monitor.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

typedef struct {
    Monitor monitor;
    const struct tapc_monitor *functions;
    void *handle;
    int copy;
    struct tapc_state state;
} Library;

static uint64_t unwatched;
volatile uint64_t *library_pulse = &unwatched;

static CallOutcome library_reset(Monitor *monitor, const struct tapc_size *size) {
    const struct tapc_monitor *functions = ((Library *)monitor)->functions;
    ++*library_pulse;
    const bool ok = functions->reset(size);
    if (ok && monitor->state)
        functions->export_state(monitor->state);
    ++*library_pulse;
    if (!ok)
        error_set("the monitor refuses this size; a fixed size is declared as a trait");
    return ok ? ANSWERED : BROKEN;
}

static CallOutcome library_act(Monitor *monitor, const Action *action, Result *result) {
    const struct tapc_monitor *functions = ((Library *)monitor)->functions;
    *result = (Result){0};
    ++*library_pulse;
    functions->act(action, result);
    if (monitor->state)
        functions->export_state(monitor->state);
    ++*library_pulse;
    if (result->status >= STATUS_COUNT || result->digest_size > TAPC_MAX_DIGEST)
        error_set("the monitor answered %s with status %u and a digest of %u bytes",
                  action_kinds[action->op].name, result->status, result->digest_size);
    else if (action->op == TAPC_MEASURE && result->status == OK && !result->digest_size)
        error_set("the monitor answered measure without setting digest_size");
    else
        return ANSWERED;
    return BROKEN;
}

static void library_close(Monitor *monitor) {
    Library *library = (Library *)monitor;
    if (library->handle)
        dlclose(library->handle);
    if (library->copy >= 0)
        close(library->copy);
    free(library);
}

/* An older library's struct ends sooner. */
static struct tapc_traits traits_in(const struct tapc_monitor *functions) {
    struct tapc_traits traits = {0};
    if (functions->traits)
        memcpy(&traits, functions->traits,
               functions->version == 1 ? offsetof(struct tapc_traits, trusts_images)
                                       : sizeof traits);
    return traits;
}

static bool is_usable(const struct tapc_monitor *functions) {
    if (!functions->version || functions->version > TAPC_MONITOR_VERSION)
        return failed("the monitor has interface version %u, and this tapc knows up to %d",
                      functions->version, TAPC_MONITOR_VERSION);
    if (!functions->reset || !functions->act)
        return failed("tapc_monitor needs both reset and act");
    const struct tapc_traits traits = traits_in(functions);
    return check_traits(&traits);
}

Monitor *open_functions(const struct tapc_monitor *functions) {
    if (!is_usable(functions))
        return NULL;
    Library *library = allocate(sizeof *library);
    library->functions = functions;
    library->copy = -1;
    library->monitor = (Monitor){.state = functions->export_state ? &library->state : NULL,
                                 .reset = library_reset,
                                 .act = library_act,
                                 .close = library_close};
    library->monitor.traits = traits_in(functions);
    snprintf(library->monitor.name, sizeof library->monitor.name, "%s",
             functions->name ? functions->name : "unnamed");
    return &library->monitor;
}

/* The loader gives a file that it has loaded the same globals again, but not a copy of the file. */
static void *load_copy(const char *path, int *copy) {
    Text bytes = {0};
    char name[64];
    *copy = memfd_create("monitor", MFD_CLOEXEC);
    snprintf(name, sizeof name, "/proc/self/fd/%d", *copy);
    const bool ok = file_read(path, (size_t)1 << 30, &bytes) &&
                    write(*copy, text_string(&bytes), bytes.length) == (ssize_t)bytes.length;
    text_free(&bytes);
    return ok ? dlopen(name, RTLD_NOW | RTLD_LOCAL) : NULL;
}

static int count_object(struct dl_phdr_info *object, size_t size, void *total) {
    ++*(unsigned *)total;
    return 0;
}

static unsigned count_loaded(void) {
    unsigned total = 0;
    dl_iterate_phdr(count_object, &total);
    return total;
}

/* Null if a second instance would have to share the libraries that the monitor links. */
static void *load(const char *path, int *copy) {
    static bool links_others = true;
    void *first = dlopen(path, RTLD_NOW | RTLD_NOLOAD);
    if (!first) {
        const unsigned before = count_loaded();
        first = dlopen(path, RTLD_NOW | RTLD_LOCAL);
        links_others = count_loaded() > before + 1;
        return first;
    }
    dlclose(first);
    /* ASan cannot live in two namespaces. */
    if (dlsym(RTLD_DEFAULT, "__asan_init"))
        return links_others ? NULL : load_copy(path, copy);
    return dlmopen(LM_ID_NEWLM, path, RTLD_NOW);
}

Monitor *open_library(const char *path) {
    char *real = realpath(path, NULL);
    if (!real) {
        error_set("%s: %s", path, strerror(errno));
        return NULL;
    }
    int copy = -1;
    ++*library_pulse;
    void *handle = load(real, &copy);
    ++*library_pulse;
    free(real);
    const struct tapc_monitor *functions = handle ? dlsym(handle, "tapc_monitor") : NULL;
    const char *why = functions ? NULL : dlerror();
    if (!functions)
        error_set("%s", why ? why : "cannot load the library");
    Library *library = functions ? (Library *)open_functions(functions) : NULL;
    if (!library)
        return NULL;
    library->handle = handle;
    library->copy = copy;
    return &library->monitor;
}
