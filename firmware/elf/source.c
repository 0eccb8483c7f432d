/* Addresses of the firmware as functions, files and lines. */
#include "base/jobs.h"
#include "firmware/elf/image.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* The host's addr2line reads the lines of a linked image too, and comes with the compiler. */
static _Noreturn void become_addr2line(const char *path, FILE *input, FILE *output) {
    dup2(fileno(input), STDIN_FILENO);
    dup2(fileno(output), STDOUT_FILENO);
    close(STDERR_FILENO);
    execlp("riscv64-unknown-elf-addr2line", "addr2line", "-e", path, (char *)NULL);
    execlp("addr2line", "addr2line", "-e", path, (char *)NULL);
    _exit(EXIT_ERROR);
}

static void translate(const FirmwareImage *image, const uint64_t *addresses, size_t count,
                      FILE *output) {
    FILE *input = tmpfile();
    if (!input)
        return;
    for (size_t i = 0; i < count; i++)
        fprintf(input, "%" PRIx64 "\n", addresses[i] - RAM_BASE + image->linked_at);
    rewind(input);
    const pid_t child = fork_child();
    if (child == 0)
        become_addr2line(image->path, input, output);
    if (child > 0)
        waitpid(child, NULL, 0);
    fclose(input);
    rewind(output);
}

void each_source_line(const FirmwareImage *image, const uint64_t *addresses, size_t count,
                      void (*visit)(void *context, uint64_t address, const char *line),
                      void *context) {
    FILE *output = image->function_count ? tmpfile() : NULL;
    if (!output)
        return;
    translate(image, addresses, count, output);
    char line[4096];
    for (size_t i = 0; i < count && fgets(line, sizeof line, output); i++) {
        char *remark = strstr(line, " (discriminator");
        *(remark ? remark : line + strcspn(line, "\n")) = '\0';
        const char *number = strrchr(line, ':');
        if (number && strtoul(number + 1, NULL, 10))
            visit(context, addresses[i], line);
    }
    fclose(output);
}

static void add_line(void *text, uint64_t address, const char *line) {
    char here[PATH_MAX];
    const size_t length = getcwd(here, sizeof here) ? strlen(here) : 0;
    const bool is_below = length && strncmp(line, here, length) == 0 && line[length] == '/';
    text_printf(text, " (%s)", is_below ? line + length + 1 : line);
}

void text_add_place(Text *text, const FirmwareImage *image, uint64_t pc) {
    text_printf(text, "0x%" PRIx64, pc);
    for (size_t i = 0; i < image->function_count; i++)
        if (pc - image->functions[i].address < image->functions[i].bytes) {
            text_printf(text, " in %s", image->functions[i].name);
            break;
        }
    each_source_line(image, &pc, 1, add_line, text);
}
