#include "enclave.h"

#include "ecall.h"
#include "format.h"
#include "mailbox.h"

int main(void);
_Noreturn void enclave_start(void);
_Noreturn void enclave_fault(enum status status);

/* NOLINTNEXTLINE(performance-no-int-to-ptr) */
static volatile struct mailbox *const mailbox = (struct mailbox *)MAILBOX_ADDRESS;

size_t fork_reserve = 1 << 20;

static void post(enum request request, long value) {
    mailbox->request = request;
    mailbox->value = value;
}

static long ask(enum request request, long value) {
    post(request, value);
    ecall(CALL_PAUSE, 0);
    return mailbox->answer;
}

void exit(long status) {
    post(REQUEST_EXIT, status);
    ecall(CALL_EXIT, 0);
    __builtin_unreachable();
}

/*
 * A snapshot never runs again: the OS clones it twice, and both clones go on from here. A clone
 * cannot become a snapshot, so it is copied; that copies only its reserve, and shares the rest.
 */
int fork(void) {
    post(REQUEST_FORK, (long)((fork_reserve + PAGE_BYTES - 1) / PAGE_BYTES));
    if (ecall(CALL_SNAPSHOT, 0).status != STATUS_OK)
        return fork_by_copy();
    return (int)mailbox->answer;
}

int fork_by_copy(void) {
    return (int)ask(REQUEST_FORK, 0);
}

int wait(long *status) {
    const int child = (int)ask(REQUEST_WAIT, 0);
    if (status)
        *status = mailbox->value;
    return child;
}

void yield(void) {
    ask(REQUEST_YIELD, 0);
}

long nanoseconds(void) {
    return ask(REQUEST_CLOCK, 0);
}

static void put_in_mailbox(char character, void *context) {
    long *length = context;
    if (*length == sizeof mailbox->text) {
        ask(REQUEST_WRITE, *length);
        *length = 0;
    }
    mailbox->text[(*length)++] = character;
}

void printf(const char *format, ...) {
    long length = 0;
    va_list arguments;
    va_start(arguments, format);
    format_text(put_in_mailbox, &length, format, arguments);
    va_end(arguments);
    ask(REQUEST_WRITE, length);
}

/* The OS can enter an enclave again, but main expects its variables as they were measured. */
void enclave_start(void) {
    static volatile bool started;
    if (started)
        exit(-1);
    started = true;
    exit(main());
}

/* Where the fault was stays unsaid: the address may depend on a secret. */
void enclave_fault(enum status status) {
    printf(status == STATUS_NO_MEMORY ? "fault: fork_reserve is used up\n" : "fault\n");
    exit(-1);
}
