/* `tapc driver`: each action once, honestly, with every call and answer. */
#include "cli/run.h"
#include "firmware/firmware.h"
#include "firmware/life.h"
#include "report/deeds.h"
#include "report/mistakes.h"

typedef struct {
    const Options *options;
    Monitor *monitor;
    Json *steps;
} Trial;

static void print_step(const Json *record) {
    Text text = {0};
    text_add_plain(&text, json_string_at(record, "step"));
    text_printf(&text, ": %s\n", json_string_at(record, "status"));
    each_item (deed, json_at(record, "calls"))
        text_add_paragraph(&text, "    ", json_string_at(deed, "text"));
    each_item (line, json_at(record, "failure"))
        text_add_paragraph(&text, "  ! ", json_object_get_string(line));
    text_flush(&text, stdout);
    text_free(&text);
}

static void note_step(void *context, const LifeStep *step) {
    Trial *trial = context;
    const Hardware *hardware = trial->monitor->hardware;
    Json *record = json_object_new_object();
    json_set_string(record, "step", step->name);
    json_set_string(record, "status",
                    step->outcome == ANSWERED ? status_names[step->result.status] : "failed");
    json_object_object_add(record, "calls", describe_deeds(hardware->abi, hardware->deeds));
    if (has_failed(step))
        json_object_object_add(record, "failure", describe_mistake(trial->monitor, step));
    else
        forget_traps(trial->monitor);
    json_object_array_add(trial->steps, record);
    if (!trial->options->json)
        print_step(record);
}

static int try_driver(const Options *options) {
    MonitorSpec spec = options->monitor;
    spec.is_on_trial = true;
    Trial trial = {options};
    if (!(spec.firmware || failed("driver needs --firmware and --abi")) ||
        !(trial.monitor = open_firmware(&spec)))
        return EXIT_ERROR;
    Json *record = record_new();
    trial.steps = json_array_in(record, "steps");
    const LifeStep boot = {"boot", &(Action){OP_RAW}, .outcome = boot_with_zeros(trial.monitor)};
    note_step(&trial, &boot);
    const bool works = !has_failed(&boot) &&
                       !has_failed((LifeStep[]){live_honestly(trial.monitor, note_step, &trial)});
    json_set_flag(record, "works", works);
    if (options->json)
        print_record(record);
    else if (works)
        puts("The driver works for each action. That says nothing of security: tapc check does.");
    json_object_put(record);
    trial.monitor->close(trial.monitor);
    return works ? EXIT_HOLDS : EXIT_VIOLATED;
}

const Command driver_command = {
    "driver",
    "",
    "Try each action of a driver once, honestly, and show each call up to the first that fails. "
    "It exits with 1 if one does.",
    "tapc driver --firmware fw_jump.elf --abi ./driver.so",
    0,
    0,
    try_driver};
