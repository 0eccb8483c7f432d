#include "base/jobs.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

volatile sig_atomic_t stop_signal;
int shared_descriptor;

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP};

static void note_stop(int number) {
    stop_signal = number;
}

void catch_stop_signals(void) {
    for (size_t i = 0; i < LENGTH(stop_signals); i++) {
        struct sigaction old;
        sigaction(stop_signals[i], NULL, &old);
        /* Under nohup, a hang-up stays ignored. */
        if (stop_signals[i] != SIGHUP || old.sa_handler != SIG_IGN)
            sigaction(stop_signals[i], &(struct sigaction){.sa_handler = note_stop}, NULL);
    }
}

unsigned count_cores(void) {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) != 0)
        return 1;
    return LESSER((unsigned)CPU_COUNT(&cores), (unsigned)MAX_JOBS);
}

void *shared_allocate(size_t size) {
    void *block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED)
        out_of_memory();
    return block;
}

void shared_free(void *block, size_t size) {
    munmap(block, size);
}

pid_t fork_child(void) {
    const pid_t parent = getpid();
    fflush(NULL);
    const pid_t child = fork();
    if (child < 0)
        error_set("cannot start a process: %s", strerror(errno));
    if (child != 0)
        return child;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_ERROR);
    dup2(STDERR_FILENO, STDOUT_FILENO);
    return 0;
}

void describe_exit(Text *text, int status) {
    if (WIFSIGNALED(status))
        text_printf(text, "was killed by signal %d (%s)", WTERMSIG(status),
                    strsignal(WTERMSIG(status)));
    else
        text_printf(text, "exited with status %d", WEXITSTATUS(status));
}

/* A job writes frames to a pipe: a kind, a text and a zero byte. */
enum { FRAME_MESSAGE = 'm', FRAME_ERROR = 'e', FRAME_DONE = 'd' };

static FILE *to_parent;

static void send_frame(int kind, const char *text) {
    fprintf(to_parent, "%c%s%c", kind, text, '\0');
    fflush(to_parent);
}

void job_post(Json *message) {
    send_frame(FRAME_MESSAGE, json_object_to_json_string(message));
    json_object_put(message);
}

typedef struct {
    Jobs *jobs;
    struct pollfd pipes[MAX_JOBS];
    Text inbox[MAX_JOBS];
    bool done[MAX_JOBS];
    unsigned running;
} Pool;

static bool start(Pool *pool, unsigned job) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return failed("cannot start a job: %s", strerror(errno));
    const pid_t child = fork_child();
    if (child == 0) {
        /* A monitor of the parent would not see its input end while a job held that pipe. */
        dup3(ends[1], STDERR_FILENO + 1, O_CLOEXEC);
        for (int other = STDERR_FILENO + 2; other < shared_descriptor; other++)
            close(other);
        closefrom(GREATER(STDERR_FILENO + 1, shared_descriptor) + 1);
        to_parent = fdopen(STDERR_FILENO + 1, "w");
        const bool ok = pool->jobs->work(pool->jobs->context, job);
        send_frame(ok ? FRAME_DONE : FRAME_ERROR, ok ? "" : error_message());
        _exit(0);
    }
    close(ends[1]);
    if (child < 0) {
        close(ends[0]);
        return false;
    }
    pool->jobs->process[job] = child;
    pool->pipes[job] = (struct pollfd){.fd = ends[0], .events = POLLIN};
    pool->running++;
    return true;
}

static int reap(Pool *pool, unsigned job) {
    int status = 0;
    kill(pool->jobs->process[job], SIGKILL);
    while (waitpid(pool->jobs->process[job], &status, 0) < 0 && errno == EINTR) {
    }
    close(pool->pipes[job].fd);
    text_free(&pool->inbox[job]);
    pool->pipes[job].fd = -1;
    pool->jobs->process[job] = 0;
    pool->running--;
    return status;
}

static bool job_ended(Pool *pool, unsigned job) {
    const int status = reap(pool, job);
    if (pool->done[job] || stop_signal)
        return true;
    if (pool->jobs->revive && pool->jobs->revive(pool->jobs->context, job))
        return start(pool, job);
    Text how = {0};
    describe_exit(&how, status);
    error_set("a job %s", how.data);
    text_free(&how);
    return false;
}

static bool read_from(Pool *pool, unsigned job) {
    char block[1 << 16];
    const ssize_t got = read(pool->pipes[job].fd, block, sizeof block);
    if (got <= 0)
        return (got < 0 && errno == EINTR) || job_ended(pool, job);
    Text *inbox = &pool->inbox[job];
    text_append(inbox, block, (size_t)got);
    for (size_t length; !pool->jobs->cancelled && (length = strlen(inbox->data)) < inbox->length;
         text_drop_front(inbox, length + 1)) {
        const Text body = {inbox->data + 1, length - 1, 0};
        if (inbox->data[0] == FRAME_ERROR)
            return failed("%s", body.data);
        pool->done[job] = inbox->data[0] == FRAME_DONE;
        Json *message = json_parse(&body);
        const bool ok = !message || pool->jobs->receive(pool->jobs->context, message);
        json_object_put(message);
        if (!ok)
            return false;
    }
    return true;
}

bool jobs_run(Jobs *jobs) {
    Pool pool = {.jobs = jobs};
    bool ok = true;
    for (unsigned job = 0; job < jobs->count; job++) {
        pool.pipes[job].fd = -1;
        ok = ok && start(&pool, job);
    }
    while (ok && pool.running && !jobs->cancelled && !stop_signal) {
        const bool ready = poll(pool.pipes, jobs->count, 100) > 0;
        for (unsigned job = 0; ready && ok && job < jobs->count; job++)
            if (pool.pipes[job].revents && !jobs->cancelled && !stop_signal)
                ok = read_from(&pool, job);
        ok = ok && jobs->tick(jobs->context);
    }
    for (unsigned job = 0; job < jobs->count; job++)
        if (pool.pipes[job].fd >= 0)
            reap(&pool, job);
    return ok;
}
