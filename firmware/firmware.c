#include "firmware/firmware.h"

#include "base/clock.h"
#include "firmware/abi/load.h"
#include "firmware/guest/harts.h"
#include "firmware/life.h"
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
    guest->hardware.harts.was_rewritten = false;
    guest->harts->evicted = ID_NOBODY;
    if (guest->harts->keeps_verdicts) {
        guest->harts->keeps_verdicts = false;
        return;
    }
    guest->hardware.deeds = NULL;
    journal_clear(&guest->journal);
    guest->hardware.verdicts.count = guest->hardware.reading_count = 0;
    guest->exposure.look_count = guest->hardware.form_count = 0;
}

static void boot(Firmware *firmware, PowerOn ram) {
    Hart *hart = &firmware->guest.hart;
    const bool saves =
        firmware->monitor.boots_once && ram == GARBAGE_RAM && !hart->board.links[0]->trail.is_kept;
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
    Guest *guest = &firmware->guest;
    Hart *hart = &guest->hart;
    guest->size = *size;
    forget_keys(&guest->keys);
    guest->hardware.trail = guest->hardware.harts.trails[0];
    guest->hardware.effects = guest->hardware.harts.effects[0];
    for (unsigned each = 0; each < hart->board.hart_count; each++) {
        guest->hardware.harts.trails[each]->count = 0;
        guest->hardware.harts.deadlock[each] = guest->hardware.harts.pause = (Standstill){0};
    }
    memset(guest->hardware.item_counts, 0, sizeof guest->hardware.item_counts);
    clear_frames(&guest->exposure.frames);
    guest->exposure.overwritten = 0;
    *guest->trust = TRUST_MODEL;
    reset_harts(guest, false);
    begin_step(guest, NULL, &no_action);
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

/* What tapc saw before it lost track still counts. */
static CallOutcome outcome_of_step(const Guest *guest) {
    return guest->hart.outcome == LOST && has_breach(&guest->hardware.verdicts)
               ? ANSWERED
               : guest->hart.outcome;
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
    own_duty(guest)->is_busy = true;
    result->status = perform(guest, result);
    if (hart->board.hart_count > 1)
        settle_harts(guest);
    if (hart->outcome == ANSWERED)
        monitor->slowest_answer = GREATER(monitor->slowest_answer, clock_seconds() - started);
    if (result->status >= STATUS_COUNT || result->digest_size > TAPC_MAX_DIGEST) {
        error_set("the driver answered %s with status %u and a digest of %u bytes",
                  action_kinds[action->op].name, result->status, result->digest_size);
        return BROKEN;
    }
    end_step(guest, result, runs);
    return outcome_of_step(guest);
}

static void firmware_turn_to(Monitor *monitor, unsigned hart) {
    Guest *guest = &((Firmware *)monitor)->guest;
    if (*guest->trust == TRUST_NONE)
        return;
    begin_step(guest, NULL, &no_action);
    guest->hart.board.timeout = monitor->timeout;
    turn_to(guest, hart);
    guest->harts->keeps_verdicts = true;
}

static CallOutcome firmware_race(Monitor *monitor, Race *race) {
    Guest *guest = &((Firmware *)monitor)->guest;
    begin_step(guest, NULL, &no_action);
    if (*guest->trust == TRUST_NONE) {
        error_set("the firmware's own memory has been overwritten");
        return LOST;
    }
    guest->hart.board.timeout = monitor->timeout;
    run_race(guest, race);
    end_step(guest, &(Result){0}, 0);
    return outcome_of_step(guest);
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
    free(guest->harts);
    free(firmware);
}

CallOutcome boot_with_zeros(Monitor *monitor) {
    return start((Firmware *)monitor, &DEFAULT_SIZE, ZEROED_RAM);
}

/* Otherwise the second hart would test nothing. A crash or a hang is for a trace to show. */
static bool starts_second_hart(Firmware *firmware) {
    Guest *guest = &firmware->guest;
    Result result;
    if (guest->hart.board.hart_count == 1 || start(firmware, &DEFAULT_SIZE, ZEROED_RAM) != ANSWERED)
        return true;
    firmware_turn_to(&firmware->monitor, 1);
    return firmware_act_raw(&firmware->monitor, &(Raw){RAW_START_HART}, &no_action, &result) !=
               ANSWERED ||
           result.status == TAPC_OK ||
           failed("it refuses to start a second hart. tapc asks through the SBI's Hart State "
                  "Management, unless the driver lists a TAPC_START_HART");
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
    return (survey_firmware(&firmware->monitor) && starts_second_hart(firmware)) ||
           firmware->is_on_trial;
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
    guest->hart.board.hart_count = (unsigned)GREATER(spec->harts, 1U);
    if (!board_open(&guest->hart.board))
        return false;
    open_harts(guest);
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
                                  .turn_to = firmware_turn_to,
                                  .race = firmware_race,
                                  .close = firmware_close};
    if (prepare(firmware, spec))
        return &firmware->monitor;
    firmware_close(&firmware->monitor);
    return NULL;
}
