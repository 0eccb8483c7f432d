/* The hart's registers, in classes that a step reads or writes whole. */
#include "firmware/guest/guest.h"

#include "base/random.h"
#include "firmware/machine/look.h"

uint32_t get_register(const uint64_t *registers, uint32_t reg) {
    return (uint32_t)(registers[hart_register(reg)] >> reg / MODEL_REGISTERS * 32);
}

void put_register(uint64_t *registers, uint32_t reg, uint32_t value) {
    const uint64_t change = get_register(registers, reg) ^ value;
    registers[hart_register(reg)] ^= change << reg / MODEL_REGISTERS * 32;
}

void note_reading(Guest *guest, Result *result, Reading reading) {
    Hardware *hardware = &guest->hardware;
    if (hardware->reading_count < MAX_READINGS)
        hardware->readings[hardware->reading_count++] = reading;
    /* State that is all zero has the value 0. */
    if (reading.value || reading.traps || result->value)
        result->value = (uint32_t)random_from(
                            random_from(result->value * 2ULL + reading.traps).state ^ reading.value)
                            .state;
}

/* MAX_STATE_CLASSES if there is none. */
static unsigned class_named(const Hardware *hardware, const char *name) {
    for (unsigned class = 0; class < hardware->state_count; class ++)
        if (strcmp(hardware->state_names[class], name) == 0)
            return class;
    return MAX_STATE_CLASSES;
}

static bool add_class(Hardware *hardware, const char *name) {
    if (class_named(hardware, name) < MAX_STATE_CLASSES)
        return true;
    if (hardware->state_count == MAX_STATE_CLASSES)
        return failed("the hart has too many CSRs; --cpu chooses a smaller one");
    hardware->state_names[hardware->state_count++] = name;
    return true;
}

#define each_csr(csr, guest, class_name) \
    for (const Csr *(csr) = (guest)->csrs->all; (csr) < (guest)->csrs->all + (guest)->csrs->count; \
         (csr)++) \
        if (strcmp((csr)->class, class_name) == 0)

static void note_fixed_csrs(Guest *guest) {
    Text *untested = &guest->hardware.untested;
    const size_t start = untested->length;
    for (const Csr *csr = guest->csrs->all; csr < guest->csrs->all + guest->csrs->count; csr++)
        if (!csr->judged)
            text_printf(untested, "%s%s", untested->length > start ? ", " : "", csr->name);
    if (untested->length > start)
        text_add(untested, ", which this QEMU lets no firmware write\n");
    if (guest->csrs->fatal_count)
        guest->hardware.fatal_state = guest->csrs->first_fatal.name;
}

/* A name may be of state that this hart lacks. */
static void note_clobbered(Guest *guest) {
    for (const char *const *name = guest->abi->clobbered; name && *name; name++)
        for (size_t i = 0; i < guest->layout->count; i++)
            guest->clobbered[i] |= strcmp(*name, guest->layout->at[i].name) == 0 ||
                                   strcmp(*name, guest->layout->at[i].class) == 0;
}

bool find_state(Guest *guest) {
    static const char *const first[] = {"integer", "float", "vector", "instructions"};
    const Csrs *csrs = guest->csrs = find_csrs(&guest->hart);
    if (!csrs)
        return false;
    for (size_t i = 0; i < LENGTH(first) + csrs->count; i++)
        if (!add_class(&guest->hardware,
                       i < LENGTH(first) ? first[i] : csrs->all[i - LENGTH(first)].class))
            return false;
    guest->supervisor_guard = guest->hart.guard;
    guest->layout = guest->exposure.layout =
        prepare_looks(&guest->hart, csrs, is_supervisor(guest->abi));
    note_fixed_csrs(guest);
    note_clobbered(guest);
    return true;
}

void choose_looks(Guest *guest) {
    const bool *barred = guest->survey->barred;
    AgentCommand *looks = guest->hart.board.link->looks[false];
    guest->hart.guard = guest->supervisor_guard;
    prepare_looks(&guest->hart, guest->csrs, is_supervisor(guest->abi));
    if (barred[FLOAT_CLASS])
        looks[LOOK_FLOATS][0] = 0;
    if (barred[VECTOR_CLASS])
        looks[LOOK_VECTORS][0] = 0;
    if (barred[INSTRUCTION_CLASS] && !is_supervisor(guest->abi))
        looks[LOOK_CSRS][0] = 0;
}

/* Firmware that does not survive a missing CSR would not survive a missing unit. */
static bool is_off_limits(const Guest *guest, unsigned class) {
    const bool is_missing = class == FLOAT_CLASS    ? !csr_numbered(guest->csrs, CSR_FCSR)
                            : class == VECTOR_CLASS ? !guest->csrs->vector_bytes
                                                    : false;
    return (is_missing && guest->csrs->fatal_count) ||
           (guest->running != ID_OS && guest->survey->barred[class]);
}

/* An enclave's tables are the agent's, and lie wherever they were put. */
static bool is_left_alone(const Guest *guest, const char *name, bool writes) {
    if (guest->running != ID_OS)
        return guest->abi->tables != TAPC_BY_ITSELF && is_supervisor(guest->abi) &&
               strcmp(name, "satp") == 0;
    for (const char *const *bound = guest->abi->bound; writes && bound && *bound; bound++)
        if (strcmp(*bound, name) == 0)
            return true;
    return false;
}

/* A value of 0 clears everything. */
static uint64_t next_pattern(Random *random, uint32_t value) {
    return value ? random_bits(random) : 0;
}

/* The model's registers keep their values. */
static void write_integers(Guest *guest, uint32_t value) {
    uint64_t *registers = guest->hart.registers, before[HART_REGISTERS];
    Random random = random_from(value);
    memcpy(before, registers, sizeof before);
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        registers[i] = next_pattern(&random, value);
    for (uint32_t reg = 0; reg < guest->size.registers; reg++)
        put_register(registers, reg, get_register(before, reg));
}

static void read_integers(Guest *guest, Result *result) {
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        note_reading(guest, result,
                     (Reading){guest->layout->at[i].name, -1, .value = guest->hart.registers[i]});
}

static void queue_writes(Guest *guest, unsigned class, uint32_t value) {
    Hart *hart = &guest->hart;
    Random random = random_from(value);
    const uint64_t first = next_pattern(&random, value), step = next_pattern(&random, value);
    if (class <= VECTOR_CLASS)
        hart_queue(hart, class == FLOAT_CLASS ? ROUTINE_write_floats : ROUTINE_write_vectors, first,
                   step);
    each_csr (csr, guest, guest->hardware.state_names[class])
        queue_csr_write(hart, csr, next_pattern(&random, value));
}

/* For routines that change the state, which the last look then no longer shows. */
static void run_and_look(Guest *guest, uint32_t parts) {
    guest->hart.board.link->looks_wanted = parts;
    hart_run(&guest->hart);
    guest->hart.board.link->looks_wanted = 0;
}

void clear_state(Guest *guest) {
    memset(guest->hart.registers, 0, sizeof guest->hart.registers);
    hart_queue(&guest->hart, ROUTINE_enable_units, 0, 0);
    for (unsigned class = FLOAT_CLASS; class < guest->hardware.state_count; class ++)
        if (!is_off_limits(guest, class))
            queue_writes(guest, class, 0);
    run_and_look(guest, UINT32_MAX);
    if (hart_has_looked(&guest->hart))
        take_look(&guest->hart, guest->csrs, &guest->state, &(HartState){0});
}

static void read_class(Guest *guest, unsigned class, Result *result) {
    Hart *hart = &guest->hart;
    const char *name = guest->hardware.state_names[class];
    unsigned place = hart->board.link->command_count;
    each_csr (csr, guest, name)
        queue_csr_read(hart, csr);
    if (class <= VECTOR_CLASS)
        hart_queue(hart, class == FLOAT_CLASS ? ROUTINE_read_floats : ROUTINE_read_vectors, 0, 0);
    if (class == VECTOR_CLASS)
        run_and_look(guest, 1U << LOOK_VECTORS);
    else
        hart_run(hart);
    each_csr (csr, guest, name) {
        const Attempt read = hart_attempt(hart, place++);
        note_reading(guest, result,
                     (Reading){csr->name, -1, false, read.trapped,
                               csr->counts ? 0 : read.value & csr->judged});
    }
    const Attempt unit = class <= VECTOR_CLASS ? hart_attempt(hart, place) : (Attempt){0};
    for (size_t i = 0; !unit.trapped && i < unit.word_count; i++)
        note_reading(guest, result,
                     (Reading){class == FLOAT_CLASS ? "f" : "v", (int)(i * 32 / unit.word_count),
                               .value = unit.words[i]});
}

static void review_state_run(Guest *guest) {
    if (guest->hart.outcome == ANSWERED)
        review_run(guest, NULL, false);
    review_look(guest);
}

/* QEMU 10 gives an `ebreak` the address at which it first ran that frame, in whichever trace. */
static void forget_address_of(Guest *guest, Routine routine) {
    Exposure *exposure = &guest->exposure;
    for (size_t i = 0; i < exposure->look_count; i++)
        for (unsigned reg = 1; reg < HART_REGISTERS; reg++)
            if (exposure->looks[i].state.words[reg] % FRAME_BYTES ==
                hart_routine(&guest->hart, routine))
                exposure->looks[i].state.words[reg] %= FRAME_BYTES;
}

/* Only in user mode, where the firmware is the one to get their traps. */
static void try_instructions(Guest *guest, Result *result) {
    static const struct {
        const char *name;
        Routine routine;
    } all[] = {{"ebreak", ROUTINE_breakpoint},
               {"unimp", ROUTINE_illegal},
               {"hlv.d", ROUTINE_load_as_guest}};
    for (size_t i = 0; i < LENGTH(all) && !runs_supervisor(guest); i++) {
        const Attempt tried = hart_try(&guest->hart, all[i].routine, running_party(guest)->code, 0);
        note_reading(guest, result, (Reading){all[i].name, -1, .traps = tried.trapped});
        review_state_run(guest);
    }
    forget_address_of(guest, ROUTINE_breakpoint);
}

/* The search for CSRs has left it out, and a trace can show why. */
static enum tapc_status read_fatal_csr(Guest *guest) {
    guest->hardware.concern = guest->hardware.fatal_state;
    queue_read_of(&guest->hart, guest->csrs->first_fatal.number);
    hart_run(&guest->hart);
    return TAPC_OK;
}

enum tapc_status access_state(Guest *guest, Result *result) {
    Hardware *hardware = &guest->hardware;
    const char *name = guest->raw->name;
    const unsigned class = class_named(hardware, name);
    const bool writes = is_raw(guest->raw, RAW_WRITE_STATE);
    if (hardware->fatal_state && strcmp(name, hardware->fatal_state) == 0 &&
        guest->running == ID_OS)
        return read_fatal_csr(guest);
    if (class == MAX_STATE_CLASSES) {
        lose_track(guest, "this hart has no state \"%s\"; --cpu chooses the hart", name);
        return TAPC_REFUSED;
    }
    hardware->concern = hardware->state_names[class];
    if (is_off_limits(guest, class) || is_left_alone(guest, name, writes))
        return TAPC_OK;
    if ((class == FLOAT_CLASS || class == VECTOR_CLASS) && runs_supervisor(guest))
        hart_queue(&guest->hart, ROUTINE_enable_units, 0, 0);
    if (class == INTEGER_CLASS && writes) {
        write_integers(guest, guest->action->value);
    } else if (class == INTEGER_CLASS) {
        read_integers(guest, result);
    } else if (class == INSTRUCTION_CLASS) {
        if (!writes)
            try_instructions(guest, result);
    } else if (writes) {
        queue_writes(guest, class, guest->action->value);
        run_and_look(guest, 1U << (class == FLOAT_CLASS    ? LOOK_FLOATS
                                   : class == VECTOR_CLASS ? LOOK_VECTORS
                                                           : LOOK_CSRS));
        review_state_run(guest);
    } else {
        read_class(guest, class, result);
        review_state_run(guest);
    }
    return TAPC_OK;
}
