/* Parts of the commands that tapc suggests, and the lists of traces that commands take. */
#include "cli/options.h"
#include "report/record.h"

void text_add_monitor_options(Text *text, const Options *options) {
    const MonitorSpec *spec = &options->monitor;
    if (!is_outside(spec))
        return;
    const char *const given[][2] = {
        {"--monitor", spec->library},   {"--monitor-cmd", spec->command},
        {"--firmware", spec->firmware}, {"--abi", spec->abi},
        {"--qemu", spec->qemu},         {"--cpu", spec->cpu}};
    for (size_t i = 0; i < LENGTH(given); i++)
        if (given[i][1]) {
            text_printf(text, " %s ", given[i][0]);
            text_add_shell(text, given[i][1]);
        }
    if (spec->timeout != DEFAULT_MONITOR_TIMEOUT)
        text_printf(text, " --monitor-timeout %g", spec->timeout);
}

void text_add_properties(Text *text, unsigned mask) {
    const char *lead = " --property ";
    each_bit (property, mask) {
        text_printf(text, "%s%s", lead, properties[property].name);
        lead = ",";
    }
}

void text_add_replay_command(Text *text, const Options *options, const char *path) {
    text_add_shell(text, options->program);
    text_add(text, path[0] == '-' && path[1] ? " replay ./" : " replay ");
    text_add_shell(text, path);
    text_add_monitor_options(text, options);
    text_add_properties(text, options->properties);
}

bool list_traces(const Paths *paths, Paths *traces) {
    Paths found = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < paths->count; i++) {
        if (!is_directory(paths->paths[i]))
            paths_add(traces, paths->paths[i]);
        else
            ok = paths_add_folder(&found, paths->paths[i]);
        for (size_t j = 0; j < found.count; j++)
            if (strcmp(base_name(found.paths[j]), SUMMARY_NAME) != 0)
                paths_add(traces, found.paths[j]);
        paths_free(&found);
    }
    return ok;
}
