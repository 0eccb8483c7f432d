/* Starting QEMU, and resetting its machine. */
#include "firmware/machine/board_parts.h"

#include "base/file.h"
#include "base/jobs.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

EMBED_FILE(probe_library, GUEST_FOLDER "/probe.so");

#define DEFAULT_QEMU "qemu-system-riscv64"

/*
 * QEMU cannot flush its translations while the probe holds a hart, so with two it gets more room,
 * and is started anew before that is full. An instruction takes a few hundred bytes at most.
 */
enum { MOST_TRANSLATED = 500000 };

static struct reach *reach;

static bool make_file(int *file, const void *content, size_t bytes) {
    return ((*file = memfd_create("tapc", MFD_CLOEXEC)) >= 0 &&
            (content ? write(*file, content, bytes) == (ssize_t)bytes
                     : ftruncate(*file, (off_t)bytes) == 0)) ||
           failed("cannot make a file in memory for QEMU: %s", strerror(errno));
}

static void *map_file(int *file, size_t bytes) {
    if (!make_file(file, NULL, bytes))
        return NULL;
    void *block = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, *file, 0);
    if (block == MAP_FAILED)
        out_of_memory();
    return block;
}

/* One record for the boards of all jobs. */
static bool share_reach(void) {
    int file;
    if (!(reach = map_file(&file, sizeof *reach)))
        return false;
    shared_descriptor = fcntl(file, F_DUPFD_CLOEXEC, FD_RAM);
    close(file);
    return true;
}

static size_t bytes_of_links(const Board *board) {
    return board->hart_count * link_bytes(board->precise);
}

bool board_open(Board *board) {
    memset(board->descriptors, -1, sizeof board->descriptors);
    board->qtest = board->trap_log = -1;
    board->opener = getpid();
    if (board->logs_traps && !make_file(&board->trap_log, NULL, 0))
        return false;
    if (!reach && !share_reach())
        return false;
    if (!board->is_reference)
        *descriptor(board, FD_REACH) = fcntl(shared_descriptor, F_DUPFD_CLOEXEC, 0);
    else if (!make_file(descriptor(board, FD_REACH), NULL, sizeof *reach))
        return false;
    if (!(board->ram = map_file(descriptor(board, FD_RAM), RAM_BYTES)) ||
        !(board->link = map_file(descriptor(board, FD_LINK), bytes_of_links(board))))
        return false;
    board->link->layout = memory_layout;
    for (unsigned hart = 0; hart < board->hart_count; hart++) {
        struct link *link = (void *)((char *)board->link + hart * link_bytes(board->precise));
        board->links[hart] = link;
        link->hart_count = board->hart_count;
        link->precise = board->precise;
        link->trail.at = link->moments;
    }
    /* QEMU loads a stub as firmware and as kernel, which tells fw_dynamic where the OS starts.
     * Were it to load the image, it would translate all of it again after each reset. */
    return make_file(descriptor(board, FD_PROBE), probe_library, EMBEDDED_SIZE(probe_library)) &&
           make_file(descriptor(board, FD_STUB), NULL, 4) &&
           make_file(descriptor(board, FD_CONSOLE), NULL, 0);
}

void board_power_off(Board *board) {
    child_stop(&board->qemu, 0);
    if (board->qtest >= 0)
        close(board->qtest);
    board->qtest = -1;
    board->still_runs = false;
}

void board_close(Board *board) {
    board_power_off(board);
    child_free(&board->qemu);
    for (size_t i = 0; i < LENGTH(board->descriptors); i++)
        if (board->descriptors[i] >= 0)
            close(board->descriptors[i]);
    if (board->trap_log >= 0)
        close(board->trap_log);
    if (board->ram)
        munmap(board->ram, RAM_BYTES);
    if (board->link)
        munmap(board->links[0], bytes_of_links(board));
}

const struct reach *board_reach(void) {
    return reach;
}

_Static_assert(FD_RAM == 4 && FD_PROBE == 7 && FD_STUB == 8 && FD_CONSOLE == 9 && FD_QTEST == 10 &&
                   FD_DEBUGGER == 11,
               "the command line names these");

static void become_qemu(void *context, int output) {
    const Board *board = context;
    const char *program = board->program ? board->program : DEFAULT_QEMU;
    const bool debugged = board->descriptors[FD_DEBUGGER - FD_RAM] >= 0;
    const bool is_alone = board->hart_count == 1;
    Text size = {0}, ram = {0}, start = {0}, last_start = {0};
    text_printf(&size, "%" PRIu64 "M", RAM_BYTES >> 20);
    text_printf(&ram, "memory-backend-file,id=ram,size=%s,mem-path=/dev/fd/4,share=on", size.data);
    text_printf(&start, "loader,addr=0x%" PRIx64 ",cpu-num=0", OS_AGENT + AGENT_AT_RESET);
    /* A debugger gets two harts where their blocks end, so each instruction is then one. */
    const bool steps = debugged && !is_alone, is_new = board->links[0]->is_from_qemu_9;
    Text log = {0}, accelerator = {0};
    text_printf(&accelerator, "tcg,tb-size=%s%s", is_alone ? "64" : "512,thread=multi",
                steps && is_new ? ",one-insn-per-tb=on" : "");
    text_printf(&log, "/proc/%d/fd/%d", (int)board->opener, board->trap_log);
    text_printf(&last_start, "%.*s%u", (int)start.length - 1, start.data, board->hart_count - 1);
    /* clang-format off */
    execlp(program, program, "-nodefaults", "-no-user-config", "-nic", "none", "-display", "none",
           "-seed", "1",
           "-machine", "virt,memory-backend=ram", "-smp", is_alone ? "1" : "2",
           "-accel", accelerator.data,
           "-cpu", board->cpu ? board->cpu : "rv64", "-m", size.data, "-object", ram.data,
           "-plugin", "/dev/fd/7", "-bios", "/dev/fd/8", "-kernel", "/dev/fd/8",
           "-device", start.data, "-device", last_start.data,
           "-chardev", "file,id=console,path=/dev/fd/9,append=on", "-serial", "chardev:console",
           "-chardev", "socket,id=devices,fd=10",
           "-object", "qtest,id=qtest,chardev=devices,log=none",
           /* With neither a debugger nor a log, the list ends here. */
           debugged ? "-chardev" : board->logs_traps ? "-D" : NULL,
           debugged ? "socket,id=debugger,fd=11,server=on,wait=off" : log.data,
           debugged ? "-gdb" : "-d", debugged ? "chardev:debugger" : "int",
           steps && !is_new ? "-singlestep" : NULL, (char *)NULL);
    /* clang-format on */
    dprintf(STDERR_FILENO,
            "%s: %s. Debian has it in qemu-system-misc or qemu-system-riscv; --qemu names "
            "another.\n",
            program, strerror(errno));
}

/* They come in any order. */
static bool await_harts_at_reset(Board *board, double timeout) {
    for (unsigned hart = 0; hart < board->hart_count; hart++)
        if (await_stop(board, timeout) != ANSWERED || board->still_runs)
            return false;
    return true;
}

static CallOutcome start_once(Board *board) {
    int ends[2];
    board_power_off(board);
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0) {
        error_set("cannot start QEMU: %s", strerror(errno));
        return BROKEN;
    }
    board->qtest = ends[0];
    *descriptor(board, FD_QTEST) = ends[1];
    board->link->process = 0;
    board->link->loaded = false;
    board->link->progress = board->link->translated = 0;
    sem_init(&board->links[board->hart_count - 1]->turns.wake, true, 0);
    board->qemu.inherited = board->descriptors;
    board->qemu.inherited_count =
        LENGTH(board->descriptors) - (*descriptor(board, FD_DEBUGGER) < 0);
    const bool started = child_start(&board->qemu, become_qemu, board);
    close(ends[1]);
    *descriptor(board, FD_QTEST) = -1;
    return started && await_harts_at_reset(board, START_SECONDS) ? ANSWERED : BROKEN;
}

/* A QEMU that loads the probe and does not install it has refused its version. */
static CallOutcome start_qemu(Board *board) {
    static bool newest_interface;
    struct link *link = board->link;
    link->newest_interface = newest_interface;
    const CallOutcome outcome = start_once(board);
    if (outcome == ANSWERED || newest_interface || !link->loaded || link->process)
        return outcome;
    link->newest_interface = newest_interface = true;
    return start_once(board);
}

void board_let_go(Board *board) {
    board->links[0]->draining = true;
    for (unsigned hart = MOST_HARTS; hart-- > 0;) {
        board->link = board->links[hart];
        board->link->events = (struct events){0};
        wake(board);
    }
}

/* The reset waits for both harts, so they are let go together. */
static bool reset_both(Board *board) {
    if (!ask_for_reset(board))
        return false;
    board_let_go(board);
    return await_harts_at_reset(board, board->timeout);
}

/* A hart that still runs may have stopped by itself meanwhile, and must then be woken. */
static bool reset_alone(Board *board, bool runs) {
    const struct link *link = board->link;
    return ask_for_reset(board) &&
           (!runs || (await_stop(board, board->timeout) == ANSWERED && !board->still_runs)) &&
           ((runs && link->events.stop == STOP_AT_RESET) || board_run(board) == ANSWERED);
}

bool board_reset(Board *board) {
    struct link *link = board->link = board->links[0];
    const bool runs = board->still_runs;
    if (!board->qemu.keeper)
        return false;
    link->draining = true;
    board->still_runs = board->impatient = false;
    const bool ok =
        (board->hart_count == 1 ? reset_alone(board, runs) : !runs && reset_both(board)) &&
        link->events.stop == STOP_AT_RESET;
    link->draining = false;
    return ok;
}

CallOutcome board_power_on(Board *board) {
    struct link *link = board->links[0];
    if (board->hart_count > 1 && link->translated > MOST_TRANSLATED)
        board_power_off(board);
    const CallOutcome outcome = board_reset(board) ? ANSWERED : start_qemu(board);
    if (outcome != ANSWERED || ftruncate(*descriptor(board, FD_CONSOLE), 0) != 0)
        return BROKEN;
    board->console_read = 0;
    /* Otherwise a later trace would run it in place of what tapc has loaded there since. */
    each_frame_in (frame, &link->stray_code)
        board_forget_code(board, frame);
    each_frame_in (frame, &link->dirty)
        memset(board_memory(board, frame), 0, FRAME_BYTES);
    clear_frames(&link->stray_code);
    clear_frames(&link->dirty);
    return ANSWERED;
}

void board_write(Board *board, uint64_t address, const void *data, size_t bytes) {
    if (board->listener.context)
        board->listener.on_write(board->listener.context, address, data, bytes);
    memcpy(board_memory(board, address), data, bytes);
    for (uint64_t at = frame_start(address); at < address + bytes; at += FRAME_BYTES)
        add_frame(&board->links[0]->dirty, at);
}
