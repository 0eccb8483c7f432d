#include "firmware/machine/board.h"

#include "base/clock.h"
#include "base/file.h"
#include "base/jobs.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

EMBED_FILE(probe_library, GUEST_FOLDER "/probe.so");

#define DEFAULT_QEMU "qemu-system-riscv64"
#define START_SECONDS 10.0
/*
 * A hart that uses this much processor time, and runs neither the firmware nor the agent, is lost.
 * Where that would be no finding, a wrong guess costs only the trace.
 */
#define IDLE_SECONDS 0.1
#define IMPATIENT_IDLE_SECONDS 0.01

/* Devices of the virt machine, written through QEMU's qtest protocol. */
#define WRITE_RESET "writel 0x100000 0x7777\n"
#define MTIMECMP 0x2004000

/*
 * QEMU cannot flush its translations while the probe holds a hart, so with two it gets more room,
 * and is started anew before that is full. An instruction takes a few hundred bytes at most.
 */
enum { MOST_TRANSLATED = 500000 };

enum { CONSOLE_BYTES = 1200, CONSOLE_LINES = 8 };

static struct reach *reach;

static int *descriptor(Board *board, int number) {
    return &board->descriptors[number - FD_RAM];
}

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

size_t board_read_console(Board *board, uint8_t *bytes, size_t most) {
    const ssize_t got = pread(*descriptor(board, FD_CONSOLE), bytes, most, board->console_read);
    board->console_read += GREATER(got, 0);
    return (size_t)GREATER(got, 0);
}

void board_quote_console(const Board *board) {
    const int console = board->descriptors[FD_CONSOLE - FD_RAM];
    char tail[CONSOLE_BYTES + 1] = "";
    const off_t end = lseek(console, 0, SEEK_END);
    const ssize_t got = pread(console, tail, CONSOLE_BYTES, GREATER(end - CONSOLE_BYTES, 0));
    size_t length = 0, start, lines = 0;
    for (ssize_t i = 0; i < got; i++)
        if (tail[i] && tail[i] != '\r')
            tail[length++] = tail[i];
    while (length && tail[length - 1] == '\n')
        length--;
    tail[length] = '\0';
    for (start = length; start && (tail[start - 1] != '\n' || ++lines < CONSOLE_LINES);)
        start--;
    if (length)
        error_set("%s. Its console ends:\n%s", error_message(), tail + start);
}

static CallOutcome note_exit(Board *board) {
    Text how = {0};
    describe_exit(&how, child_stop(&board->qemu, 1));
    error_set("QEMU %s", how.data);
    text_free(&how);
    child_quote_errors(&board->qemu);
    board_power_off(board);
    return CRASHED;
}

static double processor_seconds(const Board *board) {
    clockid_t clock;
    struct timespec used = {0};
    if (board->links[0]->process && clock_getcpuclockid(board->links[0]->process, &clock) == 0)
        clock_gettime(clock, &used);
    return (double)used.tv_sec + (double)used.tv_nsec / 1e9;
}

static bool has_ended(pid_t child) {
    siginfo_t about = {0};
    return waitid(P_PID, (id_t)child, &about, WEXITED | WNOHANG | WNOWAIT) != 0 || about.si_pid;
}

/* A short timeout counts QEMU's processor time too, so that a loaded machine makes no hang. */
static bool may_wait(const Board *board, double waited, double timeout, double *began) {
    enum { LONG_ENOUGH_SECONDS = 5 };
    if (waited > 0 && *began == 0)
        *began = processor_seconds(board);
    return !stop_signal && (waited < timeout || (waited < LONG_ENOUGH_SECONDS &&
                                                 processor_seconds(board) - *began < timeout));
}

static CallOutcome await_stop_or_debugger(Board *board) {
    char byte;
    while (!has_ended(board->debugger))
        if (poll(&(struct pollfd){board->qemu.output, POLLIN, 0}, 1, 20) > 0)
            return read(board->qemu.output, &byte, 1) == 1 ? ANSWERED : note_exit(board);
    error_set("the debugger has ended");
    board_power_off(board);
    return BROKEN;
}

/* Counted in slices, so that the time for which tapc is suspended is not held against it. */
static CallOutcome await_stop(Board *board, double timeout) {
    const int slice_milliseconds = board->impatient ? 4 : 20;
    struct link *link = board->link;
    uint64_t progress = UINT64_MAX;
    uint32_t recorded = link->trail.count;
    double moved = 0;
    if (board->debugger)
        return await_stop_or_debugger(board);
    for (double waited = 0, since = 0, began = 0; may_wait(board, waited, timeout, &began);
         waited += slice_milliseconds / 1e3) {
        char byte;
        if (poll(&(struct pollfd){board->qemu.output, POLLIN, 0}, 1, slice_milliseconds) > 0)
            return read(board->qemu.output, &byte, 1) == 1 ? ANSWERED : note_exit(board);
        /* Keeping a trail slows the firmware down, and ends by itself in a run that does not. */
        waited = recorded == link->trail.count ? waited : 0;
        recorded = link->trail.count;
        if (progress != link->progress || !progress) {
            progress = link->progress;
            moved = waited;
            since = processor_seconds(board);
        } else if (processor_seconds(board) - since > (board->impatient && !link->in_firmware
                                                           ? IMPATIENT_IDLE_SECONDS
                                                           : IDLE_SECONDS)) {
            link->events.stop = STOP_SPINS;
            board->still_runs = true;
            return ANSWERED;
        }
    }
    /* It may need both harts to stand still, as for an atomic access to a device. */
    const bool stalls = board->hart_count > 1 && moved < timeout / 2 && !stop_signal;
    board->has_stalled |= stalls;
    if (stop_signal)
        error_set("interrupted");
    else if (stalls)
        error_set("QEMU itself hangs while one of its harts is held");
    else
        error_set("it gave no answer within %g s", timeout);
    board_power_off(board);
    return stop_signal ? BROKEN : stalls ? LOST : HUNG;
}

static void wake(Board *board) {
    if (board_hart(board))
        sem_post(&board->link->turns.wake);
    /* If QEMU is gone, the wait that follows shows it. */
    else if (write(board->qemu.input, "", 1) != 1)
        board->link->progress++;
}

CallOutcome board_run_on(Board *board) {
    wake(board);
    return await_stop(board, board->timeout);
}

CallOutcome board_run(Board *board) {
    board->link->events = (struct events){0};
    return board_run_on(board);
}

void board_serve_debugger(Board *board, int listener) {
    board_power_off(board);
    *descriptor(board, FD_DEBUGGER) = listener;
}

bool board_start_run(Board *board) {
    const uint64_t progress = board->link->progress;
    board->link->events = (struct events){0};
    wake(board);
    for (const double end = clock_seconds() + START_SECONDS; board->link->progress == progress;)
        if (clock_seconds() > end ||
            poll(&(struct pollfd){board->qemu.output, POLLIN, 0}, 1, 1) > 0)
            return failed("the hart does not run");
    return true;
}

CallOutcome board_finish_run(Board *board) {
    return await_stop(board, board->timeout);
}

/* `number` gets what a read answers. */
static bool ask_device(Board *board, const char *request, uint64_t *number) {
    char answer[32] = "";
    if (write(board->qtest, request, strlen(request)) <= 0 ||
        poll(&(struct pollfd){board->qtest, POLLIN, 0}, 1, (int)(START_SECONDS * 1000)) <= 0 ||
        read(board->qtest, answer, sizeof answer - 1) <= 0)
        return false;
    *number = strtoull(answer + strlen("OK"), NULL, 0);
    return answer[0] == 'O';
}

static bool write_device(Board *board, const char *request) {
    return ask_device(board, request, &(uint64_t){0});
}

bool board_read_deadline(Board *board, uint64_t *ticks) {
    char request[64];
    snprintf(request, sizeof request, "readq 0x%x\n", MTIMECMP + 8 * board_hart(board));
    return ask_device(board, request, ticks);
}

bool board_has_interrupt(Board *board) {
    char request[64];
    uint64_t raised = 0;
    snprintf(request, sizeof request, "readl 0x%" PRIx64 "\n",
             MSIP_ADDRESS + (uint64_t)MSIP_BYTES * board_hart(board));
    return ask_device(board, request, &raised) && raised;
}

bool board_set_deadline(Board *board, uint64_t ticks) {
    char request[64];
    snprintf(request, sizeof request, "writeq 0x%x 0x%llx\n", MTIMECMP + 8 * board_hart(board),
             (long long)ticks);
    return write_device(board, request);
}

/* QEMU notices only what is written through it. */
void board_forget_code(Board *board, uint64_t frame) {
    uint8_t bytes[FRAME_BYTES];
    char request[64];
    memcpy(bytes, board_memory(board, frame), sizeof bytes);
    snprintf(request, sizeof request, "memset 0x%llx %zu 0\n", (long long)frame, sizeof bytes);
    write_device(board, request);
    memcpy(board_memory(board, frame), bytes, sizeof bytes);
    remove_frame(&board->links[0]->code, frame);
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
    if (!write_device(board, WRITE_RESET))
        return false;
    board_let_go(board);
    return await_harts_at_reset(board, board->timeout);
}

/* A hart that still runs may have stopped by itself meanwhile, and must then be woken. */
static bool reset_alone(Board *board, bool runs) {
    const struct link *link = board->link;
    return write_device(board, WRITE_RESET) &&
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

/* QEMU puts it at the start of some 2 MiB near the end of RAM. */
void board_put_device_tree(Board *board) {
    enum { MAGIC = 0xd00dfeed, ALIGNMENT = 2 << 20, MOST_BYTES = 1 << 16 };
    static struct {
        uint64_t address;
        uint32_t magic, bytes;
        uint8_t rest[MOST_BYTES];
    } first;
    for (uint64_t at = RAM_BASE + RAM_BYTES - ALIGNMENT; !first.address && at > OS_END;
         at -= ALIGNMENT) {
        memcpy((char *)&first + sizeof first.address, board_memory(board, at), MOST_BYTES);
        first.address = be32toh(first.magic) == MAGIC ? at : 0;
    }
    if (first.address)
        board_write(board, first.address, (char *)&first + sizeof first.address,
                    LESSER(be32toh(first.bytes), (uint32_t)MOST_BYTES));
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
