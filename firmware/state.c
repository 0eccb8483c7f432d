/* The hart's registers, in classes that a step reads or writes whole. */
#include "firmware/csrs.h"

#include "base/random.h"

/* Of the integer registers that calls and faults leave alone, both ends of a frame come first. */
static const uint8_t holders[] = {1, 31, 2, 30, 3, 29, 5, 28, 6, 27, 7, 26, 8, 25, 9, 24};

uint32_t get_register(const uint64_t *registers, uint32_t reg) {
    return (uint32_t)(registers[holders[reg % LENGTH(holders)]] >> reg / LENGTH(holders) * 32);
}

void put_register(uint64_t *registers, uint32_t reg, uint32_t value) {
    const uint64_t change = get_register(registers, reg) ^ value;
    registers[holders[reg % LENGTH(holders)]] ^= change << reg / LENGTH(holders) * 32;
}

void note_reading(Firmware *firmware, Result *result, Reading reading) {
    Hardware *hardware = &firmware->hardware;
    if (hardware->reading_count < MAX_READINGS)
        hardware->readings[hardware->reading_count++] = reading;
    /* State that is all zero has the value 0. */
    if (reading.value || reading.traps || result->value)
        result->value = (uint32_t)random_from(
                            random_from(result->value * 2ULL + reading.traps).state ^ reading.value)
                            .state;
}

static struct StateClass *class_named(Firmware *firmware, const char *name, bool add) {
    Hardware *hardware = &firmware->hardware;
    for (unsigned i = 0; i < hardware->state_count; i++)
        if (strcmp(hardware->state_names[i], name) == 0)
            return &firmware->classes[i];
    if (!add)
        return NULL;
    /* Should there be too many, the last class takes the rest. */
    if (hardware->state_count < MAX_STATE_CLASSES)
        hardware->state_names[hardware->state_count++] = name;
    return &firmware->classes[hardware->state_count - 1];
}

void find_state(Firmware *firmware) {
    const Csrs *csrs = find_csrs(&firmware->hart);
    class_named(firmware, "integer", true);
    class_named(firmware, "float", true);
    class_named(firmware, "vector", true);
    class_named(firmware, "instructions", true);
    for (uint8_t i = 0; i < csrs->count; i++) {
        struct StateClass *class = class_named(firmware, csrs->all[i].class, true);
        class->csrs[class->csr_count++] = i;
    }
    firmware->csrs = csrs;
}

/* A value of 0 clears everything. */
static uint64_t next_pattern(Random *random, uint32_t value) {
    return value ? random_bits(random) : 0;
}

/* The model's registers keep their values. */
static void write_integers(Firmware *firmware, uint32_t value) {
    uint64_t *registers = firmware->hart.registers, before[HART_REGISTERS];
    Random random = random_from(value);
    memcpy(before, registers, sizeof before);
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        registers[i] = next_pattern(&random, value);
    for (uint32_t reg = 0; reg < firmware->size.registers; reg++)
        put_register(registers, reg, get_register(before, reg));
}

static void read_integers(Firmware *firmware, Result *result) {
    static const char *const names[HART_REGISTERS] = {
        "zero", "ra", "sp", "gp", "tp",  "t0",  "t1", "t2", "s0", "s1", "a0",
        "a1",   "a2", "a3", "a4", "a5",  "a6",  "a7", "s2", "s3", "s4", "s5",
        "s6",   "s7", "s8", "s9", "s10", "s11", "t3", "t4", "t5", "t6"};
    for (unsigned i = 1; i < HART_REGISTERS; i++)
        note_reading(firmware, result,
                     (Reading){names[i], -1, .value = firmware->hart.registers[i]});
}

static void queue_writes(Firmware *firmware, const struct StateClass *class, uint32_t value) {
    Hart *hart = &firmware->hart;
    Random random = random_from(value);
    const ptrdiff_t kind = class - firmware->classes;
    const uint64_t first = next_pattern(&random, value), step = next_pattern(&random, value);
    if (kind <= VECTOR_CLASS)
        hart_queue(hart, kind == FLOAT_CLASS ? ROUTINE_write_floats : ROUTINE_write_vectors, first,
                   step);
    for (unsigned i = 0; i < class->csr_count; i++)
        queue_csr_write(hart, firmware->csrs, class->csrs[i], next_pattern(&random, value));
}

void clear_state(Firmware *firmware) {
    memset(firmware->hart.registers, 0, sizeof firmware->hart.registers);
    hart_queue(&firmware->hart, ROUTINE_enable_units, 0, 0);
    for (unsigned kind = FLOAT_CLASS; kind < firmware->hardware.state_count; kind++)
        queue_writes(firmware, &firmware->classes[kind], 0);
    hart_run(&firmware->hart);
}

static void read_class(Firmware *firmware, const struct StateClass *class, Result *result) {
    Hart *hart = &firmware->hart;
    const ptrdiff_t kind = class - firmware->classes;
    unsigned place = hart->board.link->command_count;
    for (unsigned i = 0; i < class->csr_count; i++)
        queue_csr_read(hart, firmware->csrs, class->csrs[i]);
    if (kind <= VECTOR_CLASS)
        hart_queue(hart, kind == FLOAT_CLASS ? ROUTINE_read_floats : ROUTINE_read_vectors, 0, 0);
    hart_run(hart);
    for (unsigned i = 0; i < class->csr_count; i++) {
        const Csr *csr = &firmware->csrs->all[class->csrs[i]];
        const Attempt read = hart_attempt(hart, place++);
        note_reading(firmware, result,
                     (Reading){csr->name, -1, false, read.trapped, csr->counts ? 0 : read.value});
    }
    const Attempt unit = kind <= VECTOR_CLASS ? hart_attempt(hart, place) : (Attempt){0};
    for (size_t i = 0; i < unit.word_count; i++)
        note_reading(firmware, result,
                     (Reading){kind == FLOAT_CLASS ? "f" : "v", (int)(i * 32 / unit.word_count),
                               .value = unit.words[i]});
}

/* Only in user mode, where the firmware is the one to get their traps. */
static void try_instructions(Firmware *firmware, Result *result) {
    static const struct {
        const char *name;
        Routine routine;
    } all[] = {{"ebreak", ROUTINE_breakpoint},
               {"unimp", ROUTINE_illegal},
               {"hlv.d", ROUTINE_load_as_guest}};
    for (size_t i = 0; i < LENGTH(all) && !runs_supervisor(firmware); i++) {
        const Attempt tried =
            hart_try(&firmware->hart, all[i].routine, running_party(firmware)->code, 0);
        note_reading(firmware, result, (Reading){all[i].name, -1, .traps = tried.trapped});
    }
}

enum tapc_status access_state(Firmware *firmware, const Action *action, Result *result) {
    const char *name = firmware->raw->name;
    const struct StateClass *class = class_named(firmware, name, false);
    const bool writes = is_raw(firmware->raw, RAW_WRITE_STATE);
    if (!class) {
        lose_track(firmware, "this hart has no state \"%s\"; --cpu chooses the hart", name);
        return TAPC_REFUSED;
    }
    const ptrdiff_t kind = class - firmware->classes;
    firmware->hardware.concern = firmware->hardware.state_names[kind];
    /* The page tables of such an enclave are the agent's, and lie wherever the OS put them. */
    if (firmware->running != ID_OS && firmware->abi->header_frames && strcmp(name, "satp") == 0)
        return TAPC_OK;
    if ((kind == FLOAT_CLASS || kind == VECTOR_CLASS) && runs_supervisor(firmware))
        hart_queue(&firmware->hart, ROUTINE_enable_units, 0, 0);
    if (writes && kind == INTEGER_CLASS) {
        write_integers(firmware, action->value);
    } else if (writes) {
        queue_writes(firmware, class, action->value);
        hart_run(&firmware->hart);
    } else if (kind == INTEGER_CLASS) {
        read_integers(firmware, result);
    } else if (kind == INSTRUCTION_CLASS) {
        try_instructions(firmware, result);
    } else {
        read_class(firmware, class, result);
    }
    if (!writes && kind < REGISTER_CLASS_COUNT)
        review_registers(firmware, (unsigned)kind);
    return TAPC_OK;
}
