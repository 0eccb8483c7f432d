/* Turns each command that the agent gets into a line. */
#include "export/script.h"

#include <inttypes.h>

const char *csr_in_assembly(Script *script, const Csr *csr) {
    return strncmp(csr->name, "csr_", 4) ? csr->name : number_in_c(script, csr->number);
}

static bool is_guarded_stvec(const Script *script, const Csr *csr) {
    return csr->number == CSR_STVEC && runs_supervisor(script->guest);
}

const char *csr_reader(Script *script, const Csr *csr) {
    return is_guarded_stvec(script, csr)
               ? "READ_STVEC()"
               : script_printf(script, "READ_CSR(%s)", csr_in_assembly(script, csr));
}

static void add_reading(Script *script, const char *operation) {
    add_line(script, "@try(%s);", operation)->only_reads = true;
}

static void record_stub(Script *script, uint64_t offset, const char *value) {
    const Csrs *csrs = script->guest->csrs;
    for (const Csr *csr = csrs->all; csr < csrs->all + csrs->count; csr++)
        if (offset == csr->reader)
            add_reading(script, csr_reader(script, csr));
        else if (offset == csr->writer && is_guarded_stvec(script, csr))
            add_line(script, "@try(WRITE_STVEC(%s));", value);
        else if (offset == csr->writer)
            add_line(script, "@try(WRITE_CSR(%s, %s));", csr_in_assembly(script, csr), value);
}

/* Null if the routine is no access. */
static const char *access_in(Script *script, Routine routine, uint64_t address, uint64_t word) {
    const uint64_t page = frame_start(address);
    switch (routine) {
    case ROUTINE_load:
        return script_printf(script, "LOAD(0x%" PRIx64 ")", address);
    case ROUTINE_read_word:
        return script_printf(script, "LOAD(0x%" PRIx64 ")", page + FIRST_CELL);
    case ROUTINE_store:
        return script_printf(script, "STORE(0x%" PRIx64 ", %s)", address,
                             number_in_c(script, word));
    case ROUTINE_write_word:
        return script_printf(script, "WRITE_CELLS(0x%" PRIx64 ", %s)", page,
                             number_in_c(script, word));
    case ROUTINE_jump:
        return script->guest->journal.last ? script_printf(script, "FETCH(0x%" PRIx64 ")", page)
                                           : NULL;
    default:
        return NULL;
    }
}

/* Those that only report to tapc need no line. */
static void record_other(Script *script, Routine routine, uint64_t a0, uint64_t a1) {
    static const char *const readings[] = {[ROUTINE_read_floats] = "SUM_FLOATS()",
                                           [ROUTINE_read_vectors] = "SUM_VECTORS()",
                                           [ROUTINE_breakpoint] = "EBREAK()",
                                           [ROUTINE_illegal] = "UNIMP()"};
    static const char *const with_operands[] = {[ROUTINE_copy_page] = "COPY_PAGE",
                                                [ROUTINE_write_floats] = "WRITE_FLOATS",
                                                [ROUTINE_write_vectors] = "WRITE_VECTORS"};
    const char *first = number_in_c(script, a0);
    if (routine < LENGTH(readings) && readings[routine])
        add_reading(script, readings[routine]);
    else if (routine < LENGTH(with_operands) && with_operands[routine])
        add_line(script, "@try(%s(%s, %s));", with_operands[routine], first,
                 number_in_c(script, a1));
    else if (routine == ROUTINE_load_as_guest)
        add_reading(script, script_printf(script, "HLV(%s)", first));
    else if (routine == ROUTINE_jump)
        add_reading(script, csr_reader(script, &script->guest->csrs->first_fatal));
    else if (routine == ROUTINE_enable_units)
        add_line(script, "@try(ENABLE_UNITS());");
    else if (routine == ROUTINE_swap_satp)
        add_line(script, "paging(%d);", a1 != 0);
    else if (routine == ROUTINE_move)
        add_line(script, "MOVE_TO(%s);", first);
}

#define COUNT_ONE(name) +1 /* NOLINT(bugprone-macro-parentheses) */
enum { ROUTINE_COUNT = 0 ROUTINES(COUNT_ONE) };

static void record_attempt(Script *script, uint64_t offset, uint64_t a0, uint64_t a1) {
    Routine routine = 0;
    while ((int)routine < ROUTINE_COUNT && hart_routine(&script->guest->hart, routine) != offset)
        routine++;
    const char *access = access_in(script, routine, a0, a1);
    if (access) {
        running_actor(script)->departure = add_place(script, script->guest->running);
        script->access = add_line(script, "@try(%s);", script->operation = access);
    } else if ((int)routine == ROUTINE_COUNT) {
        record_stub(script, offset, number_in_c(script, a0));
    } else {
        record_other(script, routine, a0, a1);
    }
}

static bool is_booting(const Script *script) {
    return script->guest->action->op == OP_RAW &&
           (!script->guest->raw || is_raw(script->guest->raw, RAW_REBOOT));
}

static void on_command(void *context, const uint64_t *command, unsigned way_out) {
    Script *script = context;
    if (is_booting(script))
        return;
    record_arrival(script);
    if (way_out < WAYS_OUT)
        record_way_out(script, command, way_out);
    else
        record_attempt(script, command[TAPC_A2], command[TAPC_A0], command[TAPC_A1]);
}

static void on_write(void *context, uint64_t address, const void *data, size_t bytes) {
    Script *script = context;
    if (is_booting(script) || script->guest->hart.outcome != ANSWERED)
        return;
    record_arrival(script);
    record_write(script, address, data, bytes);
}

static size_t digest_offset(const struct tapc_field *output) {
    for (const struct tapc_field *held = output->holds; held && held->name; held++)
        if (held->kind == TAPC_DIGEST)
            return offset_in(output->holds, held);
    return 0;
}

static void remember(Script *script, const Told **list, Told told) {
    const Guest *guest = script->guest;
    const Deed *deed = guest->journal.last;
    told.earlier = *list;
    told.side = script->side;
    told.reg = -1;
    for (size_t i = deed->argument_count; i-- > 0;)
        if (deed->words[i].word.field->kind == TAPC_OUTPUT)
            told.address = deed->words[i].word.value + digest_offset(deed->words[i].word.field);
    for (int reg = TAPC_A0; !told.address && reg <= TAPC_A7; reg++)
        told.reg = deed->after[reg] == told.word ? reg : told.reg;
    told.place = told.reg < 0 ? add_place(script, guest->running) : running_actor(script)->arrival;
    if (told.address || told.reg >= 0)
        *list = arena_copy(&script->arena, &told, sizeof told);
}

static void remember_results(Script *script, const Step *step) {
    const Guest *guest = script->guest;
    const KeyLog *keys = &guest->keys;
    const Result result = runner_result(script->replay->runner, script->side);
    const uint32_t enclave = step->raw ? guest->running : step->action[script->side].enclave;
    Told told = {0};
    if (!guest->journal.last || guest->hart.outcome != ANSWERED)
        return;
    if (result.status == TAPC_OK && result.digest_size && enclave < guest->size.enclaves) {
        memcpy(&told.word, result.digest, sizeof told.word);
        told.view = get(machine_of(script->replay->runner, script->side)->measurement, enclave);
        remember(script, &script->digests, told);
    }
    if (keys->count > script->derived)
        remember(script, &script->keys,
                 (Told){.derivation = keys->at[(keys->count - 1) % LENGTH(keys->at)]});
    script->derived = keys->count;
}

static void record_boot_call(Script *script, const Deed *deed) {
    const struct tapc_field *request = deed->function.request;
    for (size_t i = 0; i < deed->word_count; i++) {
        const CallWord *word = &deed->words[i].word;
        if (i < deed->argument_count)
            add_line(script, "set(%s, %s);", register_name(script, TAPC_A0 + (unsigned)i),
                     number_in_c(script, word->value));
        else
            add_line(script, "fill(0x%" PRIx64 ", %zu, %s);",
                     OS_REQUEST + offset_in(request, word->field), width_of(word->field),
                     number_in_c(script, word->value));
    }
    add_line(script, "ecall%s;", call_in_c(script, &deed->function));
}

static void note_boot(Script *script) {
    Actor *os = &script->actors[ID_OS];
    const Deed *reboot = script->guest->journal.last;
    if (script->step && reboot && reboot->who != ID_OS)
        script->obstacle =
            "the machine is reset while an enclave runs, which only a watchdog outside it can do";
    *os = (Actor){OS_PROGRAM, .departure = add_place(script, ID_OS)};
    if (script->step)
        add_line(script, "reboot(%zu);", script->step);
    script->timer_status = script->guest->results[TAPC_A0];
    script->has_reboot |= script->step != 0;
    add_line(script, "start_os();");
    each_deed (deed, script->guest->journal.first)
        if (deed->kind == DEED_CALL && deed->function.at_boot)
            record_boot_call(script, deed);
    os->arrival = add_place(script, ID_OS);
    memcpy(os->arrived, script->guest->hart.registers, sizeof os->arrived);
}

static void note_creation(Script *script, const Action *action) {
    const uint32_t slot = slot_of(action->enclave);
    if (runner_result(script->replay->runner, script->side).status != TAPC_OK)
        return;
    if (action->op == TAPC_CLONE) {
        script->actors[slot] = script->actors[slot_of(action->parent)];
        return;
    }
    Actor *actor = &script->actors[slot];
    *actor = (Actor){script->step};
    actor->entry = actor->place =
        arena_copy(&script->arena, &(Place){add_place(script, slot)}, sizeof(Place));
}

static void end_step(Script *script, const Step *step) {
    record_arrival(script);
    if (is_raw(step->raw, RAW_REBOOT) && script->guest->running == ID_OS)
        note_boot(script);
    else if (creates_enclave(op_of(step)))
        note_creation(script, &step->action[script->side]);
    remember_results(script, step);
}

void script_follow(Script *script) {
    const Replay *replay = script->replay;
    const Step *step = replay->length ? &replay->trace->steps[replay->length - 1] : NULL;
    if (!step) {
        arena_clear(&script->arena);
        *script = (Script){replay, script->side, script->guest, script->arena};
        note_boot(script);
    } else if (step->sides >> script->side & 1 && reaches_monitor(op_of(step))) {
        end_step(script, step);
    }
    if (replay->outcome == FAILED)
        return;
    script->step = replay->length + 1;
    script->has_called = false;
    script->access = NULL;
    clear_frames(&script->loaded);
}

void script_open(Script *script, const Replay *replay, unsigned side) {
    *script = (Script){replay, side, guest_in(runner_monitor(replay->runner, side))};
    script->guest->hart.board.listener = (Listener){script, on_command, on_write};
}

void script_close(Script *script) {
    if (script->guest)
        script->guest->hart.board.listener = (Listener){0};
    arena_free(&script->arena);
}
