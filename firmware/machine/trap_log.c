/* Reading QEMU's log of the hart's traps. */
#include "firmware/machine/board.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { FIRST_CALL_CAUSE = 8, LAST_CALL_CAUSE = 11, MOST_READ = 1 << 16 };

static uint64_t number_after(const char *line, const char *label) {
    const char *at = strstr(line, label);
    return at ? strtoull(at + strlen(label), NULL, 16) : 0;
}

static bool parse_trap(const char *line, Trap *trap) {
    const char *name = strstr(line, "desc=");
    *trap = (Trap){number_after(line, "cause:"), number_after(line, "epc:"),
                   number_after(line, "tval:")};
    snprintf(trap->name, sizeof trap->name, "%s", name ? name + strlen("desc=") : "");
    return name && !number_after(line, "async:") &&
           (trap->cause < FIRST_CALL_CAUSE || trap->cause > LAST_CALL_CAUSE);
}

bool board_take_trap(Board *board, Trap *trap) {
    static char text[MOST_READ + 1];
    const off_t end = lseek(board->trap_log, 0, SEEK_END);
    /* A QEMU that has started anew has emptied the log. */
    const ssize_t got =
        pread(board->trap_log, text, MOST_READ, end < board->traps_read ? 0 : board->traps_read);
    board->traps_read = end;
    text[GREATER(got, 0)] = '\0';
    char *rest = text;
    for (const char *line; (line = strsep(&rest, "\n"));)
        if (parse_trap(line, trap))
            return true;
    return false;
}
