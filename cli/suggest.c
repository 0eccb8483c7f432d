/* Parts of the commands that tapc suggests, and the lists of traces that commands take. */
#include "cli/options.h"
#include "report/record.h"

#include <inttypes.h>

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
    for (size_t i = 0; i < spec->secrets.count; i++) {
        text_add(text, " --secret ");
        text_add_shell(text, spec->secrets.paths[i]);
    }
    if (spec->harts > 1)
        text_printf(text, " --harts %" PRIu64, spec->harts);
    if (spec->layout.ram_bytes)
        text_printf(text, " --ram %" PRIu64 "M", spec->layout.ram_bytes >> 20);
    if (spec->layout.load_address)
        text_printf(text, " --load-address 0x%" PRIx64, spec->layout.load_address);
    if (spec->layout.os_start)
        text_printf(text, " --os-start 0x%" PRIx64, spec->layout.os_start);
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
    if (options->monitor.against) {
        text_add(text, " --against ");
        text_add_shell(text, options->monitor.against);
    }
    text_add_properties(text, options->properties);
}

/* As the summary beside the trace has them. They are only ever printed. */
static void add_recorded_options(Text *text, const char *path) {
    Text folder = {0};
    Json *summary = NULL;
    const char *options = " --monitor LIB.so";
    text_append(&folder, path, (size_t)(base_name(path) - path));
    folder_read(folder.length ? folder.data : ".", &summary);
    each_item (run, json_at(summary, "runs"))
        each_item (finding, json_at(run, "findings"))
            if (strcmp(base_name(json_string_at(finding, "trace")), base_name(path)) == 0 &&
                *json_string_at(finding, "monitor_options"))
                options = json_string_at(finding, "monitor_options");
    text_add_plain(text, options);
    json_object_put(summary);
    text_free(&folder);
}

bool text_add_command_with_monitor(Text *text, const Options *options, const Trace *trace,
                                   const char *path) {
    if (!trace->origin.monitor || !trace->failure.check || options->on_model ||
        is_outside(&options->monitor))
        return false;
    text_add_shell(text, options->program);
    text_printf(text, " %s %s", commands[options->command]->name,
                path[0] == '-' && path[1] ? "./" : "");
    text_add_shell(text, path);
    add_recorded_options(text, path);
    return true;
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
