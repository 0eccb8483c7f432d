/* The virt machine's devices, which tapc reads and writes through QEMU's qtest protocol. */
#include "firmware/machine/board_parts.h"

#include "base/error.h"

#include <endian.h>
#include <inttypes.h>
#include <poll.h>
#include <stdlib.h>
#include <unistd.h>

enum { MTIMECMP = 0x2004000, CONSOLE_BYTES = 1200, CONSOLE_LINES = 8 };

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

bool ask_for_reset(Board *board) {
    return write_device(board, "writel 0x100000 0x7777\n");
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
