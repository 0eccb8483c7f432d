/* Firmware on QEMU, as a monitor. */
#include "firmware/firmware.h"

#include "base/clock.h"

#include <stdlib.h>

/* Firmware boots in milliseconds, and an image that is none should not take long to show it. */
#define FIRST_BOOT_SECONDS 3.0

static const Action booting = {TAPC_READ_PC};

static CallOutcome firmware_reset(Monitor *monitor, const struct tapc_size *size) {
    Firmware *firmware = (Firmware *)monitor;
    Hart *hart = &firmware->hart;
    if (firmware->damaged)
        board_power_off(&hart->board);
    firmware->size = *size;
    firmware->action = &booting;
    firmware->damaged = false;
    firmware->hardware.request_bytes = 0;
    hart->board.timeout = GREATER(monitor->timeout, FIRST_BOOT_SECONDS);
    hart_power_on(hart);
    if (hart->outcome == ANSWERED)
        boot_os(firmware);
    return hart->outcome == LOST ? BROKEN : hart->outcome;
}

static CallOutcome firmware_act_raw(Monitor *monitor, const Raw *raw, const Action *action,
                                    Result *result) {
    Firmware *firmware = (Firmware *)monitor;
    Hardware *hardware = &firmware->hardware;
    *result = (Result){0};
    hardware->breach = NO_BREACH;
    hardware->reading_count = 0;
    hardware->culprit = hardware->concern = NULL;
    firmware->action = action;
    firmware->raw = raw;
    firmware->hart.board.timeout = monitor->timeout;
    if (firmware->damaged && firmware->hart.outcome == ANSWERED)
        lose_track(firmware, "the firmware's own memory has been overwritten");
    const double started = clock_seconds();
    result->status = perform(firmware, action, result);
    if (firmware->hart.outcome == ANSWERED)
        monitor->slowest_answer = GREATER(monitor->slowest_answer, clock_seconds() - started);
    if (result->status >= STATUS_COUNT || result->digest_size > TAPC_MAX_DIGEST) {
        error_set("the driver answered %s with status %u and a digest of %u bytes",
                  action_kinds[action->op].name, result->status, result->digest_size);
        return BROKEN;
    }
    /* What tapc saw before it lost track still counts. */
    return firmware->hart.outcome == LOST && hardware->breach ? ANSWERED : firmware->hart.outcome;
}

static CallOutcome firmware_act(Monitor *monitor, const Action *action, Result *result) {
    return firmware_act_raw(monitor, NULL, action, result);
}

static void firmware_close(Monitor *monitor) {
    Firmware *firmware = (Firmware *)monitor;
    if (firmware->hart.board.image)
        board_close(&firmware->hart.board);
    image_free(&firmware->image);
    free(firmware->call);
    free(firmware);
}

/*
 * One that cannot take an enclave through a plain life speaks another ABI, and every later answer
 * would be a false alarm. But a fatal trap is the firmware's own fault, and so a finding.
 */
static bool answers_to_abi(Firmware *firmware) {
    static const uint32_t page;
    static const Mapping code = {0, 0, TAPC_R | TAPC_W | TAPC_X, true};
    static const Action life[] = {
        {TAPC_LAUNCH, .page_count = 1, .map_count = 1, .pages = &page, .map = &code},
        {TAPC_ENTER},
        {TAPC_EXIT}};
    for (const Action *action = life; action < life + LENGTH(life); action++) {
        Result result;
        if (lacks(&firmware->monitor.traits, action->op))
            continue;
        const CallOutcome outcome = firmware_act(&firmware->monitor, action, &result);
        if (outcome == ANSWERED && result.status == TAPC_OK)
            continue;
        if (outcome == CRASHED && hart_events(&firmware->hart)->trap_pc)
            return true;
        if (outcome == ANSWERED) {
            error_set("it answers %s (a0 is %lld)", status_names[result.status],
                      (long long)firmware->results[TAPC_A0]);
            board_quote_console(&firmware->hart.board);
        }
        return failed_in("it does not answer to the ABI %s: at a plain %s", firmware->abi->name,
                         action_kinds[action->op].name);
    }
    return true;
}

static bool first_boot(Firmware *firmware) {
    Hart *hart = &firmware->hart;
    hart->board.timeout = FIRST_BOOT_SECONDS;
    hart_power_on(hart);
    if (hart->outcome != ANSWERED)
        return failed_in("cannot start QEMU");
    hart_boot(hart);
    if (hart->outcome != ANSWERED)
        return failed_in("it does not boot as far as the OS at 0x%llx", (long long)OS_AGENT);
    hart->guard = GUARD_SUPERVISOR;
    find_state(firmware);
    firmware->supervisor_guard = hart->guard;
    if (hart->outcome != ANSWERED || firmware_reset(&firmware->monitor, &DEFAULT_SIZE) != ANSWERED)
        return failed_in("it does not run the OS as the ABI %s says", firmware->abi->name);
    return answers_to_abi(firmware);
}

static bool prepare(Firmware *firmware, const MonitorSpec *spec) {
    Monitor *monitor = &firmware->monitor;
    if (!load_driver(firmware, spec->abi) || !image_read(&firmware->image, spec->firmware) ||
        !hart_prepare(&firmware->hart,
                      firmware->abi->supervisor ? TAPC_TP : firmware->abi->handler))
        return false;
    firmware->hardware.abi = firmware->abi;
    firmware->hardware.image = &firmware->image;
    monitor->traits = *firmware->abi->traits;
    /* The agent's pc is wherever its code lies. */
    monitor->traits.lacks |= TAPC_BIT(TAPC_READ_PC);
    snprintf(monitor->name, sizeof monitor->name, "%s (%s)", base_name(spec->firmware),
             firmware->abi->name);
    open_site(firmware);
    firmware->hart.board = (Board){spec->qemu, spec->cpu, !spec->in_process, &firmware->image};
    return board_open(&firmware->hart.board) &&
           (first_boot(firmware) || failed_in("%s", spec->firmware));
}

Monitor *open_firmware(const MonitorSpec *spec) {
    Firmware *firmware = allocate(sizeof *firmware);
    firmware->monitor = (Monitor){.timeout = spec->timeout,
                                  .hardware = &firmware->hardware,
                                  .reset = firmware_reset,
                                  .act = firmware_act,
                                  .act_raw = firmware_act_raw,
                                  .close = firmware_close};
    if (prepare(firmware, spec))
        return &firmware->monitor;
    firmware_close(&firmware->monitor);
    return NULL;
}
