/* Printing a record, and writing the reports on it. */
#include "cli/run.h"
#include "report/words.h"

void print_record(Json *record) {
    Text text = {0};
    text_add_record(&text, record);
    text_flush(&text, stdout);
    text_free(&text);
}

static bool write_report(const char *path, void (*add)(Text *, Json *), Json *record, bool draft) {
    if (!path || (draft && is_stream(path)))
        return true;
    Text text = {0};
    add(&text, record);
    const bool ok = make_parent(path) && file_write(path, &text);
    text_free(&text);
    return ok;
}

bool write_reports(const Options *options, Json *record, bool draft) {
    return write_report(options->junit, text_add_junit, record, draft) &&
           write_report(options->sarif, text_add_sarif, record, draft) &&
           write_report(options->markdown, text_add_job_summary, record, draft);
}

bool publish_record(const Options *options, Json *record, bool detail) {
    progress_end();
    if (!write_reports(options, record, false))
        return false;
    Text text = {0};
    if (options->json)
        text_add_record(&text, record);
    else
        text_add_table(&text, record, detail || options->coverage, wants_colour(stdout));
    text_flush(&text, stdout);
    text_free(&text);
    return true;
}

void locate_findings(const Options *options, Json *summary, const char *folder) {
    each_item (finding, json_at(summary, "findings")) {
        Text path = {0}, command = {0};
        text_add_path(&path, folder, base_name(json_string_at(finding, "trace")));
        text_add_replay_command(&command, &(Options){.program = options->program}, path.data);
        text_add(&command, json_string_at(finding, "monitor_options"));
        json_set_string(finding, "trace", path.data);
        json_set_string(finding, "replay", command.data);
        text_free(&path);
        text_free(&command);
    }
    record_faults(summary);
}
