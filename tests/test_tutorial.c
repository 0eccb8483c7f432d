/*
 * Runs the sh blocks of docs/tutorial.md in one shell. A command must succeed unless its comment
 * gives another status, and each line of a text block must be in the output of the block before.
 */
#include "base/file.h"
#include "tests/harness.h"

#include <string.h>

#define EXITS "# exits with "

static void add_command(Text *script, const char *line) {
    const char *comment = strstr(line, EXITS);
    if (comment)
        text_printf(script, "%.*s && exit 1; test $? = %s\n", (int)(comment - line), line,
                    comment + strlen(EXITS));
    else
        text_printf(script, "%s\n", line);
}

static void add_expectation(Text *script, const char *line) {
    text_add(script, "tr -s '\\n ' '  ' <\"$SCRATCH/said\" | grep -qF -- ");
    text_add_shell(script, line);
    text_add(script, "\n");
}

static void the_commands_do_what_the_page_says(void **state) {
    Text page = {0}, script = {0};
    enum { PROSE, COMMANDS, OUTPUT } block = PROSE;
    size_t expectations = 0;
    shell_exits(0, "ln -s $SOURCE/examples $SOURCE/faults . && ln -s $BUILD build && cp "
                   "$SOURCE/docs/tutorial.md ..");
    assert_true(file_read("../tutorial.md", 1 << 20, &page));
    text_add(&script, "set -ex\ntrap 'cat \"$SCRATCH/said\"' EXIT\n");
    for (char *rest = page.data, *line; (line = strsep(&rest, "\n"));) {
        if (strncmp(line, "```", 3) == 0) {
            text_add(&script, block == COMMANDS ? "} >\"$SCRATCH/said\"\n" : "");
            block = strcmp(line, "```sh") == 0 ? COMMANDS : line[3] ? OUTPUT : PROSE;
            text_add(&script, block == COMMANDS ? "{\n" : "");
        } else if (block != PROSE) {
            (block == COMMANDS ? add_command : add_expectation)(&script, line);
            expectations += block == OUTPUT;
        }
    }
    assert_true(expectations > 0);
    write_file("../tutorial.sh", script.data);
    shell_exits(0, "sh ../tutorial.sh");
    text_free(&page);
    text_free(&script);
}

int main(void) {
    const struct CMUnitTest tests[] = {scratch_test(the_commands_do_what_the_page_says)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
