/* Firmware on QEMU, as a monitor. */
#include "base/clock.h"
#include "firmware/abi/load.h"
#include "firmware/guest/guest.h"
#include "firmware/life.h"
#include "firmware/machine/layout.h"
#include "firmware/machine/saved.h"
#include "firmware/secret_names.h"
#include "firmware/survey.h"

#include <stdlib.h>

/* Firmware boots in milliseconds, and an image that is none should not take long to show it. */
#define FIRST_BOOT_SECONDS 3.0

typedef struct {
    Monitor monitor;
    FirmwareImage image;
    bool is_on_trial;
    Guest guest;
} Firmware;

static void begin_step(Guest *guest, const Raw *raw, const Action *action) {
    guest->action = action;
    guest->raw = raw;
    guest->hardware.concern = NULL;
    guest->hardware.deeds = NULL;
    journal_clear(&guest->journal);
    guest->hardware.verdicts.count = guest->hardware.reading_count = 0;
    guest->exposure.look_count = guest->hardware.form_count = 0;
}

static void boot(Firmware *firmware, PowerOn ram) {
    Hart *hart = &firmware->guest.hart;
    const bool saves =
        firmware->monitor.boots_once && ram == GARBAGE_RAM && !hart->board.link->trail.is_kept;
    if (saves && restore_boot(hart))
        return;
    hart_power_on(hart, ram);
    hart_boot(hart);
    if (saves && save_boot(hart))
        boot(firmware, ram);
}

/* The firmware may have left a copy among the model's pages. */
static void forget_device_tree(Guest *guest) {
    static const uint8_t zeros[FRAME_BYTES];
    const struct tapc_region pages = {FIRST_PAGE, guest->size.physical_pages * page_bytes(guest)};
    each_frame_in (frame, &guest->hart.board.link->dirty)
        if (region_has(pages, frame))
            board_write(&guest->hart.board, frame, zeros, sizeof zeros);
}

static CallOutcome start(Firmware *firmware, const struct tapc_size *size, PowerOn ram) {
    static const Action booting = {OP_RAW};
    Guest *guest = &firmware->guest;
    Hart *hart = &guest->hart;
    guest->size = *size;
    forget_keys(&guest->keys);
    guest->hardware.trail->count = 0;
    memset(guest->hardware.item_counts, 0, sizeof guest->hardware.item_counts);
    clear_frames(&guest->exposure.frames);
    guest->exposure.overwritten = 0;
    *guest->trust = TRUST_MODEL;
    begin_step(guest, NULL, &booting);
    ledger_open(&guest->ledger);
    hart->board.timeout = GREATER(firmware->monitor.timeout, FIRST_BOOT_SECONDS);
    boot(firmware, ram);
    if (hart->outcome == ANSWERED) {
        forget_device_tree(guest);
        start_os(guest);
    }
    review_console(guest);
    guest->exposure.printed = 0;
    if (hart->outcome != ANSWERED && hart->outcome != BROKEN && ram == GARBAGE_RAM) {
        error_locate("it boots only if its RAM is zero at power-on");
        return hart->outcome == LOST ? CRASHED : hart->outcome;
    }
    return hart->outcome == LOST ? BROKEN : hart->outcome;
}

static CallOutcome firmware_reset(Monitor *monitor, const struct tapc_size *size) {
    return start((Firmware *)monitor, size, GARBAGE_RAM);
}

/* What the running program now holds is a result of the step, but for where its tables lie. */
static void note_own_state(Guest *guest) {
    HartState *own = &guest->exposure.own;
    memcpy(own, &guest->state, guest->layout->count * sizeof *own->words);
    memcpy(own, guest->hart.registers, sizeof guest->hart.registers);
    for (size_t i = HART_REGISTERS;
         guest->abi->tables != TAPC_BY_ITSELF && i < guest->layout->count; i++)
        own->words[i] = strcmp(guest->layout->at[i].name, "satp") == 0 ? 0 : own->words[i];
}

/* A program's registers came from the firmware, so reading them asks it something too. */
static bool asked_firmware(const Guest *guest, uint64_t runs_before) {
    return guest->hart.runs != runs_before || guest->action->op == TAPC_READ_REG ||
           (is_raw(guest->raw, RAW_READ_STATE) && guest->hardware.reading_count);
}

static bool excuses_stuck_program(const Guest *guest) {
    const Action *action = guest->action;
    return may_be_broken(guest, guest->running) ||
           ((action->op == TAPC_ENTER || action->op == TAPC_RESUME) &&
            (guest->raw || may_be_broken(guest, slot_of(action->enclave))));
}

static void end_step(Guest *guest, const Result *result, uint64_t runs_before) {
    const Action *action = guest->action;
    const uint32_t told_of = action->op == TAPC_MEASURE ? slot_of(action->enclave) : guest->running;
    if (hart_is_stuck(&guest->hart) &&
        (guest->hart.board.impatient || excuses_stuck_program(guest)))
        hart_give_up(&guest->hart, LOST);
    if (result->status == TAPC_OK && result->digest_size)
        guest->parties[told_of].digest = hash_bytes(0, result->digest, result->digest_size);
    if (!asked_firmware(guest, runs_before))
        add_unjudged(&guest->hardware.verdicts, ANSWERED_BY_TAPC, "the hart did not run");
    if (guest->exposure.look_count)
        note_own_state(guest);
    /* Its code may be among what was overwritten, and QEMU keeps translations of that. */
    if (*guest->trust == TRUST_NONE)
        board_power_off(&guest->hart.board);
}

static CallOutcome firmware_act_raw(Monitor *monitor, const Raw *raw, const Action *action,
                                    Result *result) {
    Guest *guest = &((Firmware *)monitor)->guest;
    Hart *hart = &guest->hart;
    const uint64_t runs = hart->runs;
    const double started = clock_seconds();
    *result = (Result){0};
    begin_step(guest, raw, action);
    if (*guest->trust == TRUST_NONE) {
        error_set("the firmware's own memory has been overwritten");
        return LOST;
    }
    hart->board.timeout = monitor->timeout;
    hart->board.impatient = excuses_stuck_program(guest);
    result->status = perform(guest, result);
    if (hart->outcome == ANSWERED)
        monitor->slowest_answer = GREATER(monitor->slowest_answer, clock_seconds() - started);
    if (result->status >= STATUS_COUNT || result->digest_size > TAPC_MAX_DIGEST) {
        error_set("the driver answered %s with status %u and a digest of %u bytes",
                  action_kinds[action->op].name, result->status, result->digest_size);
        return BROKEN;
    }
    end_step(guest, result, runs);
    /* What tapc saw before it lost track still counts. */
    return hart->outcome == LOST && has_breach(&guest->hardware.verdicts) ? ANSWERED
                                                                          : hart->outcome;
}

static CallOutcome firmware_act(Monitor *monitor, const Action *action, Result *result) {
    return firmware_act_raw(monitor, NULL, action, result);
}

static void firmware_close(Monitor *monitor) {
    Firmware *firmware = (Firmware *)monitor;
    Guest *guest = &firmware->guest;
    if (guest->hart.image)
        board_close(&guest->hart.board);
    image_free(&firmware->image);
    arena_free(&guest->journal.arena);
    secrets_free(&guest->secrets);
    text_free(&guest->hardware.untested);
    free(guest->exposure.looks);
    free(firmware);
}

CallOutcome boot_with_zeros(Monitor *monitor) {
    return start((Firmware *)monitor, &DEFAULT_SIZE, ZEROED_RAM);
}

/* With zeros in RAM, so that a boot which relies on them is a finding and no bad input. */
static bool first_boot(Firmware *firmware) {
    Guest *guest = &firmware->guest;
    Hart *hart = &guest->hart;
    if (guest->survey->is_done)
        return find_state(guest) && survey_firmware(&firmware->monitor);
    hart->board.timeout = FIRST_BOOT_SECONDS;
    hart->board.link->instructions = 0;
    hart_power_on(hart, ZEROED_RAM);
    if (hart->outcome != ANSWERED)
        return failed_in("cannot start QEMU");
    hart_boot(hart);
    if (hart->outcome != ANSWERED)
        return failed_in("it does not boot as far as the OS at 0x%llx", (long long)OS_AGENT);
    guest->survey->boot_cost = hart->board.link->instructions;
    if (!find_state(guest))
        return failed_in("it does not run the OS as the ABI %s says", guest->abi->name);
    if (boot_with_zeros(&firmware->monitor) != ANSWERED)
        return firmware->is_on_trial ||
               failed_in("it does not answer to the ABI %s, as `tapc driver` shows: at boot",
                         guest->abi->name);
    return survey_firmware(&firmware->monitor) || firmware->is_on_trial;
}

/* An earlier stage may leave a key in RAM, for which the garbage then stands. */
static bool find_secrets(Firmware *firmware, const Paths *given) {
    Guest *guest = &firmware->guest;
    const bool has_some = given->count || guest->abi->secrets;
    if (has_some && start(firmware, &DEFAULT_SIZE, GARBAGE_RAM) != ANSWERED)
        start(firmware, &DEFAULT_SIZE, ZEROED_RAM);
    return name_secrets(guest, &firmware->image, given);
}

static bool prepare(Firmware *firmware, const MonitorSpec *spec) {
    Monitor *monitor = &firmware->monitor;
    Guest *guest = &firmware->guest;
    const struct tapc_abi *abi = guest->abi = guest->hardware.abi = load_driver(spec->abi);
    if (!abi ||
        !choose_layout(spec->layout,
                       (MemoryLayout){abi->ram_bytes, abi->load_address, abi->os_start}) ||
        !image_read(&firmware->image, spec->firmware) ||
        !hart_prepare(&guest->hart, handler_register(abi)))
        return false;
    monitor->traits = *abi->traits;
    /* The agent's pc is wherever its code lies. */
    monitor->traits.lacks |= TAPC_BIT(TAPC_READ_PC);
    snprintf(monitor->name, sizeof monitor->name, "%s (%s)", base_name(spec->firmware), abi->name);
    open_site(guest);
    for (unsigned op = 0; op < TAPC_OP_COUNT; op++)
        rehearse_plan(abi, op, &guest->hardware.plans[op]);
    guest->survey = survey_of(spec->is_reference);
    guest->ledger.first_pool = abi->pool.start ? abi->pool : (struct tapc_region){0};
    guest->journal.is_kept = !spec->in_process;
    guest->trust = &monitor->trust;
    guest->hardware.exposure = &guest->exposure;
    guest->hardware.image = guest->hart.image = &firmware->image;
    guest->hart.board = (Board){spec->qemu, spec->cpu ? spec->cpu : abi->cpu, !spec->in_process,
                                spec->is_reference, spec->is_on_trial};
    if (!board_open(&guest->hart.board))
        return false;
    guest->hardware.trail = &guest->hart.board.link->trail;
    guest->hardware.effects = hart_effects(&guest->hart);
    guest->hardware.state = &guest->state;
    guest->hardware.registers = guest->hart.registers;
    guest->exposure = (Exposure){abi, NULL, &guest->ledger, guest->hart.board.ram};
    return (first_boot(firmware) && find_secrets(firmware, &spec->secrets)) ||
           failed_in("%s", spec->firmware);
}

Monitor *open_firmware(const MonitorSpec *spec) {
    Firmware *firmware = allocate(sizeof *firmware);
    firmware->is_on_trial = spec->is_on_trial;
    firmware->monitor = (Monitor){.timeout = spec->timeout,
                                  .hardware = &firmware->guest.hardware,
                                  .boots_once = spec->boots_once,
                                  .reset = firmware_reset,
                                  .act = firmware_act,
                                  .act_raw = firmware_act_raw,
                                  .close = firmware_close};
    if (prepare(firmware, spec))
        return &firmware->monitor;
    firmware_close(&firmware->monitor);
    return NULL;
}
