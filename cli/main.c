#include "cli/run.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sodium.h>

static int run_command(int total, char **words, Options *options) {
    const char *names[COMMAND_COUNT];
    for (CommandId id = 0; id < COMMAND_COUNT; id++)
        names[id] = commands[id]->name;
    const bool asks_help = strcmp(words[0], "help") == 0 || strcmp(words[0], "--help") == 0 ||
                           strcmp(words[0], "-h") == 0;
    if (asks_help && total == 1) {
        print_overview(stdout);
        return EXIT_HOLDS;
    }
    if (strcmp(words[0], "--version") == 0) {
        puts("tapc " TAPC_VERSION);
        return EXIT_HOLDS;
    }
    const int id = find_name(words[asks_help], names, COMMAND_COUNT, "command");
    if (id < 0)
        return EXIT_ERROR;
    options->command = (CommandId)id;
    if (!asks_help && !parse_options(total - 1, words + 1, options))
        return EXIT_ERROR;
    if (!asks_help && !options->help)
        return commands[id]->run(options);
    print_help(options->command);
    return EXIT_HOLDS;
}

/* With --json there is one object on standard output, whatever happens. */
static void report_error(int total, char **words) {
    progress_end();
    error_report();
    bool json = false;
    for (int i = 0; i < total; i++)
        json |= strcmp(words[i], "--json") == 0;
    Json *record = record_new();
    json_set_string(record, "error", error_message());
    if (json)
        print_record(record);
    json_object_put(record);
}

int main(int argc, char **argv) {
    /* A pipe to a monitor must never take the number of a closed standard stream. */
    for (int stream = 0; stream <= 2; stream++)
        if (fcntl(stream, F_GETFD) < 0 && open("/dev/null", O_RDONLY) < 0)
            return EXIT_ERROR;
    /* These become errors of the write, which can be reported. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGCHLD, SIG_DFL);
    if (argc < 2 || sodium_init() < 0) {
        print_overview(stderr);
        return EXIT_ERROR;
    }
    Options options = {.program = argv[0]};
    const int status = run_command(argc - 1, argv + 1, &options);
    if (status == EXIT_ERROR)
        report_error(argc, argv);
    paths_free(&options.paths);
    paths_free(&options.corpora);
    paths_free(&options.monitor.secrets);
    if (fflush(stdout) == 0 && !ferror(stdout))
        return status;
    error_set("cannot write to standard output: %s", strerror(errno));
    return error_report();
}
