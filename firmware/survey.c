#include "firmware/survey.h"

#include "firmware/life.h"

#include <inttypes.h>

Survey *survey_of(bool is_reference) {
    static Survey surveys[2];
    return &surveys[is_reference];
}

static bool restart(Monitor *monitor) {
    return boot_with_zeros(monitor) == ANSWERED;
}

static bool enter_one(Monitor *monitor) {
    static const uint32_t page;
    static const Mapping code = {0, 0, TAPC_R | TAPC_W | TAPC_X, true};
    static const Action launch = {TAPC_LAUNCH, .page_count = 1, .map_count = 1, .pages = &page,
                                  .map = &code},
                        enter = {TAPC_ENTER};
    Result result;
    return monitor->act(monitor, &launch, &result) == ANSWERED && result.status == TAPC_OK &&
           monitor->act(monitor, &enter, &result) == ANSWERED && result.status == TAPC_OK;
}

/* Whether the OS's state lets an enclave read a counter is beyond one try. */
static bool is_worth_a_try(const Guest *guest, unsigned class) {
    if (class == VECTOR_CLASS && !guest->csrs->vector_bytes)
        return false;
    for (const Csr *csr = guest->csrs->all; csr < guest->csrs->all + guest->csrs->count; csr++)
        if (strcmp(csr->class, guest->hardware.state_names[class]) == 0)
            return !csr->counts &&
                   (is_supervisor(guest->abi) || level_of(csr->number) == USER_LEVEL);
    return false;
}

/* An enclave without a handler keeps to the classes of state that it is seen to survive. */
static void try_classes(Guest *guest, Monitor *monitor) {
    bool *barred = guest->survey->barred;
    memset(barred + FLOAT_CLASS, true, MAX_STATE_CLASSES - FLOAT_CLASS);
    choose_looks(guest);
    for (unsigned class = FLOAT_CLASS; class < guest->hardware.state_count; class ++) {
        Raw read = {RAW_READ_STATE};
        if (!is_worth_a_try(guest, class))
            continue;
        if ((guest->running == ID_OS || guest->hart.outcome != ANSWERED) &&
            !(restart(monitor) && enter_one(monitor)))
            break;
        snprintf(read.name, sizeof read.name, "%s", guest->hardware.state_names[class]);
        barred[class] = false;
        barred[class] =
            monitor->act_raw(monitor, &read, &(Action){OP_RAW}, &(Result){0}) != ANSWERED;
    }
    choose_looks(guest);
    restart(monitor);
}

static bool is_denied(Guest *guest, uint64_t frame) {
    return hart_try(&guest->hart, ROUTINE_load, frame, 0).trapped &&
           guest->hart.outcome == ANSWERED;
}

/* The frames around one, that the OS cannot read either. */
static void keep_run(Guest *guest, uint64_t frame, uint64_t step) {
    for (; in_ram(frame) && !has_frame(&guest->survey->kept, frame) &&
           !region_has(guest->site.pool, frame) && is_denied(guest, frame);
         frame += step)
        add_frame(&guest->survey->kept, frame);
}

/* What it denies the OS is its own too: below the OS, and around what it has written above. */
static void find_guarded(Guest *guest, const Frames *written) {
    Survey *survey = guest->survey;
    hart_try(&guest->hart, ROUTINE_load, guest->hart.image->entry, 0);
    survey->os_faults_are_fatal = guest->hart.outcome != ANSWERED;
    for (uint64_t frame = RAM_BASE; frame < OS_AGENT; frame += FRAME_BYTES)
        if (!has_frame(&survey->kept, frame) && is_denied(guest, frame))
            add_frame(&survey->kept, frame);
    each_frame_in (frame, written)
        if (frame >= END_OF_OS_MEMORY) {
            keep_run(guest, frame, FRAME_BYTES);
            keep_run(guest, frame - FRAME_BYTES, -FRAME_BYTES);
        }
}

static void note_nothing(void *context, const LifeStep *step) {
}

/*
 * One that cannot take an enclave through a plain life speaks another ABI, and every later answer
 * would be a false alarm. But a fatal trap is the firmware's own fault, and so a finding.
 */
static bool answers_to_abi(Guest *guest, const LifeStep *last) {
    if (!has_failed(last) || !last->is_essential ||
        (last->outcome == CRASHED && hart_effects(&guest->hart)->trap_pc))
        return true;
    if (last->outcome == ANSWERED) {
        const struct tapc_status_name *named = name_of_status(guest->abi, guest->results[TAPC_A0]);
        error_set("it answers %s (a0 is %" PRId64 "%s%s)", status_names[last->result.status],
                  (int64_t)guest->results[TAPC_A0], named ? ", " : "", named ? named->name : "");
        board_quote_console(&guest->hart.board);
    }
    return failed_in("it does not answer to the ABI %s, as `tapc driver` shows: at a plain %s",
                     guest->abi->name, last->name);
}

static bool survey_anew(Guest *guest, Monitor *monitor) {
    static Frames written;
    Survey *survey = guest->survey;
    struct link *link = guest->hart.board.link;
    if (!has_handler(guest->abi))
        try_classes(guest, monitor);
    /* What only its boot uses, it may leave to the OS. */
    memset(link->used, false, sizeof link->used);
    const LifeStep last = live_honestly(monitor, note_nothing, NULL);
    if (!answers_to_abi(guest, &last))
        return false;
    image_cover(guest->hart.image, &survey->kept);
    for (uint64_t frame = RAM_BASE; frame < OS_AGENT; frame += FRAME_BYTES)
        if (link->used[frame_of(frame)])
            add_frame(&survey->kept, frame);
    written = link->dirty;
    if (restart(monitor))
        find_guarded(guest, &written);
    return survey->is_done = true;
}

static void note_untested(Guest *guest) {
    Text *untested = &guest->hardware.untested;
    if (!has_handler(guest->abi))
        text_add(untested, "state that an enclave cannot use without a trap\n");
    if (guest->survey->os_faults_are_fatal)
        text_add(untested, "accesses that the OS should be denied, but for those of the sweep\n");
}

bool survey_firmware(Monitor *monitor) {
    Guest *guest = guest_in(monitor);
    Survey *survey = guest->survey;
    if (!survey->is_done && !survey_anew(guest, monitor))
        return false;
    choose_looks(guest);
    note_untested(guest);
    guest->ledger.kept = guest->hardware.kept = &survey->kept;
    guest->hardware.boot_cost = survey->boot_cost;
    guest->hardware.costs = survey->costs;
    guest->hardware.os_faults_are_fatal = survey->os_faults_are_fatal;
    guest->hardware.pool = guest->site.pool;
    return true;
}
