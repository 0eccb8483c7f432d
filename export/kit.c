/* The folder of an exported test: writing it, and running it as its user would. */
#include "export/test.h"
#include "monitor/child.h"

#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

EMBED_FILE(kit_makefile, "export/kit/Makefile.in");
EMBED_FILE(kit_header, "export/kit/test.h");
EMBED_FILE(kit_routines, "export/kit/routines.s");
EMBED_FILE(kit_judge, "export/kit/judge.awk");

static const char *const names[] = {"test.c", "Makefile", "test.h", "routines.s", "judge.awk"};

/* For the compiler and two machines. The Makefile has its own limit on each machine. */
#define TRIAL_SECONDS 120.0

bool is_free_for_kit(const char *folder) {
    DIR *listing = opendir(folder);
    if (!listing)
        return errno == ENOENT || failed("%s: %s", folder, strerror(errno));
    size_t count = 0;
    while (readdir(listing))
        count++;
    closedir(listing);
    return count <= 2 || failed("%s is not empty; give --out a new folder", folder);
}

/* QEMU loads the image again at a reset, and so would put garbage over what the firmware has kept.
 */
static void add_makefile(Text *text, const Test *test, const char *cpu) {
    text_printf(
        text,
        "# `make run FIRMWARE=IMAGE` runs test.c on QEMU, and fails while the fault is there.\n"
        "SIDES := %s\nCPU ?= %s\nRAM ?= %dM\n"
        "# So much garbage follows the image, since real RAM is not zero at power-on.\n"
        "GARBAGE_BYTES := %llu\n%s",
        test->sides == ON_BOTH   ? "left right"
        : test->sides == ON_LEFT ? "left"
                                 : "right",
        cpu, (int)(RAM_BYTES >> 20), has_reboot(test) ? 0ULL : MONITOR_BYTES, kit_makefile);
}

bool write_kit(Test *test, const MonitorSpec *spec, const char *folder) {
    const char *chosen = test->scripts->guest->hart.board.cpu, *cpu = chosen ? chosen : "rv64";
    Text files[LENGTH(names)] = {0}, path = {0};
    if (cpu[strspn(cpu, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_,=.+-")])
        return failed("--cpu: a Makefile cannot hold \"%s\"", cpu);
    if (OS_AGENT != USUAL_LAYOUT.os_start || test->scripts->guest->hart.image->entry != RAM_BASE)
        return failed("a test can be exported only for firmware at 0x80000000 that starts the OS "
                      "at 0x80200000");
    text_add_program(&files[0], test);
    add_makefile(&files[1], test, cpu);
    text_add(&files[2], kit_header);
    text_add(&files[3], kit_routines);
    text_add(&files[4], kit_judge);
    bool ok = make_directories(folder);
    for (size_t i = 0; i < LENGTH(names); i++) {
        text_cut(&path, 0);
        text_add_path(&path, folder, names[i]);
        ok = ok && file_write(path.data, &files[i]);
        text_free(&files[i]);
    }
    text_free(&path);
    return ok;
}

void remove_kit(const char *folder) {
    for (size_t i = 0; i < LENGTH(names); i++) {
        Text path = {0};
        text_add_path(&path, folder, names[i]);
        unlink(path.data);
        text_free(&path);
    }
}

typedef struct {
    const char *folder, *image;
    const MonitorSpec *spec;
} Making;

static void set_path(const char *variable, const char *path) {
    char *whole = realpath(path, NULL);
    setenv(variable, whole ? whole : path, true);
    free(whole);
}

static void become_make(void *context, int output) {
    const Making *making = context;
    const char *qemu = making->spec->qemu ? making->spec->qemu : "qemu-system-riscv64";
    char seconds[32];
    dup2(output, STDOUT_FILENO);
    dup2(output, STDERR_FILENO);
    snprintf(seconds, sizeof seconds, "%g", making->spec->timeout);
    setenv("TIMEOUT", seconds, true);
    set_path("FIRMWARE", making->image);
    setenv("QEMU", qemu, true);
    if (strchr(qemu, '/'))
        set_path("QEMU", qemu);
    unsetenv("MAKEFLAGS");
    unsetenv("MAKELEVEL");
    unsetenv("CPU");
    if (chdir(making->folder) == 0)
        execl("/bin/sh", "sh", "-c", "make -s run; rm -rf build", (char *)NULL);
    dprintf(output, "cannot run make: %s\n", strerror(errno));
}

Trial try_kit(const char *folder, const MonitorSpec *spec, const char *image, Text *output) {
    Making making = {folder, image, spec};
    Child make = {0};
    Trial trial = TRIAL_UNCLEAR;
    const char *line;
    size_t length;
    text_cut(output, 0);
    for (bool started = child_start(&make, become_make, &making);
         started &&
         child_read_line(&make, TRIAL_SECONDS + 2 * spec->timeout, &line, &length) == ANSWERED;) {
        trial = strncmp(line, "FAILED", 6) == 0   ? TRIAL_FAILS
                : strncmp(line, "PASSED", 6) == 0 ? TRIAL_PASSES
                                                  : trial;
        if (strncmp(line, "make: ***", 9) != 0)
            text_printf(output, "%s%s", output->length ? "\n" : "", line);
    }
    child_free(&make);
    return trial;
}
