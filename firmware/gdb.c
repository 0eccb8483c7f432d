#include "firmware/gdb.h"

#include "base/jobs.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

/* gdb gets each file by its descriptor, since a path in a command could be taken for a host. */
#define BY_DESCRIPTOR "/proc/self/fd/%d"

/* Gives a descriptor through which the socket can still be reached, or -1. */
static int listen_in(int listener, int folder) {
    struct sockaddr_un address = {AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, BY_DESCRIPTOR "/gdb", folder);
    if (bind(listener, (struct sockaddr *)&address, sizeof address) != 0)
        return -1;
    const int handle = listen(listener, 1) == 0 ? openat(folder, "gdb", O_PATH | O_CLOEXEC) : -1;
    unlinkat(folder, "gdb", 0);
    return handle;
}

bool gdb_prepare(Gdb *gdb, Hart *hart) {
    const char *given = getenv("TMPDIR"), *temporary = given && *given ? given : "/tmp";
    Text path = {0};
    text_add_path(&path, temporary, "tapc-XXXXXX");
    const int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const int folder = mkdtemp(path.data) ? open(path.data, O_PATH | O_CLOEXEC) : -1;
    gdb->hart = hart;
    gdb->listener = listener;
    gdb->socket = listener >= 0 && folder >= 0 ? listen_in(listener, folder) : -1;
    const bool ok = gdb->socket >= 0 ||
                    failed("cannot make a socket for gdb in %s: %s", temporary, strerror(errno));
    if (folder >= 0) {
        close(folder);
        rmdir(path.data);
    }
    board_serve_debugger(&hart->board, listener);
    text_free(&path);
    return ok;
}

#define add_command(words, ...) \
    do { \
        char command[128]; \
        snprintf(command, sizeof command, __VA_ARGS__); \
        paths_add(words, "-ex"); \
        paths_add(words, command); \
    } while (0)

static void add_image(Paths *words, const FirmwareImage *image) {
    const int file = image->function_count || image->data_count ? open(image->path, O_RDONLY) : -1;
    add_command(words, "set architecture riscv:rv64");
    if (file < 0)
        return;
    add_command(words, "exec-file " BY_DESCRIPTOR, file);
    add_command(words, "symbol-file -o 0x%" PRIx64 " " BY_DESCRIPTOR, RAM_BASE - image->linked_at,
                file);
}

/* gdb cannot read the firmware while a program runs, so it must not look at what it breaks at. */
static void add_stops(Paths *words, const Gdb *gdb) {
    add_command(words, "set riscv use-compressed-breakpoints yes");
    if (gdb->thread) {
        add_command(words, "thread %u", gdb->thread);
        return;
    }
    add_command(words, "set $t0 = 0");
    if (gdb->stop_at) {
        add_command(words, "thbreak *0x%" PRIx64 "%s", gdb->stop_at,
                    gdb->only_at_ecall ? " if $mcause == 8 || $mcause == 9" : "");
        add_command(words, "continue");
    }
    if (gdb->blamed)
        add_command(words, "hbreak *0x%" PRIx64, gdb->blamed);
}

static void become_gdb(const Gdb *gdb) {
    Paths words = {0};
    paths_add(&words, gdb->program);
    paths_add(&words, "-q");
    /* An image can carry scripts for gdb. */
    add_command(&words, "set auto-load gdb-scripts off");
    add_command(&words, "set auto-load python-scripts off");
    add_image(&words, gdb->hart->image);
    add_command(&words, "target remote " BY_DESCRIPTOR, dup(gdb->socket));
    add_stops(&words, gdb);
    for (size_t i = 0; i < gdb->option_count; i++)
        paths_add(&words, gdb->options[i]);
    char **list = allocate((words.count + 1) * sizeof *list);
    memcpy(list, words.paths, words.count * sizeof *list);
    signal(SIGINT, SIG_DFL);
    signal(SIGPIPE, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGTERM);
    execvp(gdb->program, list);
}

/* The pipe stays empty if gdb starts. */
static pid_t start_gdb(void *context) {
    const Gdb *gdb = context;
    int ends[2], why = 0;
    fflush(NULL);
    signal(SIGINT, SIG_IGN); /* Ctrl-C is for gdb. */
    const pid_t child = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (child < 0) {
        error_set("cannot start gdb: %s", strerror(errno));
        return 0;
    }
    if (child == 0) {
        become_gdb(gdb);
        _exit(write(ends[1], &errno, sizeof errno) < 0);
    }
    close(ends[1]);
    const bool started = read(ends[0], &why, sizeof why) <= 0;
    close(ends[0]);
    if (started)
        return child;
    waitpid(child, NULL, 0);
    error_set("%s: %s. Debian has it in gdb-multiarch; --gdb names another", gdb->program,
              strerror(why));
    return 0;
}

bool gdb_attach(Gdb *gdb) {
    return hart_await_debugger(gdb->hart, start_gdb, gdb);
}

/* QEMU stops the machine for whoever connects, as soon as the probe lets the harts go. */
static bool stop_machine(const Gdb *gdb) {
    enum { SLICE_MILLISECONDS = 20, MOST_SLICES = 500, GRACE_MILLISECONDS = 300 };
    struct sockaddr_un address = {AF_UNIX};
    const int caller = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    snprintf(address.sun_path, sizeof address.sun_path, BY_DESCRIPTOR, gdb->socket);
    if (caller < 0 || connect(caller, (struct sockaddr *)&address, sizeof address) != 0)
        return failed("cannot reach QEMU's debugger: %s", strerror(errno));
    for (unsigned slices = 0;
         slices < MOST_SLICES && poll(&(struct pollfd){gdb->listener, POLLIN, 0}, 1, 0) > 0;
         slices++)
        poll(NULL, 0, SLICE_MILLISECONDS);
    poll(NULL, 0, GRACE_MILLISECONDS);
    board_let_go(&gdb->hart->board);
    close(caller);
    return true;
}

bool gdb_take_over(Gdb *gdb) {
    Board *board = &gdb->hart->board;
    siginfo_t about;
    gdb->thread = board_hart(board) + 1;
    if (!stop_machine(gdb) || !(board->debugger = start_gdb(gdb)))
        return false;
    while (waitid(P_PID, (id_t)board->debugger, &about, WEXITED | WNOWAIT) != 0 && errno == EINTR)
        continue;
    return true;
}

bool gdb_finish(Gdb *gdb) {
    Board *board = &gdb->hart->board;
    Text how = {0};
    int status = 0;
    board_power_off(board);
    close(gdb->socket);
    while (board->debugger && waitpid(board->debugger, &status, 0) < 0 && errno == EINTR) {
    }
    board->debugger = 0;
    describe_exit(&how, status);
    const bool ok = !status || failed("%s %s", gdb->program, how.data);
    text_free(&how);
    return ok;
}
