/* What tapc puts into memory from outside, as stores of the program that owns it. */
#include "export/script.h"

#include <inttypes.h>

/* More than this of a call's inputs would not fit an enclave's page. */
enum { MOST_INPUT_WORDS = 8, WORD_BYTES = sizeof(uint64_t) };

typedef struct {
    Script *script;
    Line *line; /* The next goes after it. */
    uint64_t address;
    const uint8_t *data;
    size_t bytes;
    uint64_t shift; /* To the address that the program has for them. */
} Stores;

#define add_store(stores, ...) \
    ((stores)->line = insert_line((stores)->script, (stores)->line, __VA_ARGS__))

Line *last_place_of_os(Script *script) {
    return script->guest->running == ID_OS ? add_place(script, ID_OS)
                                           : script->actors[ID_OS].departure;
}

static uint64_t word_in(const uint8_t *data, size_t bytes, size_t at) {
    uint64_t word = 0;
    memcpy(&word, data + at, LESSER(bytes - at, sizeof word));
    return word;
}

static uint64_t new_word(const Stores *stores, size_t at) {
    return word_in(stores->data, stores->bytes, at);
}

static uint64_t old_word(const Stores *stores, size_t at) {
    return word_in(board_memory(&stores->script->guest->hart.board, stores->address), stores->bytes,
                   at);
}

static void put_word(Stores *stores, size_t at, const char *comment) {
    const char *word = number_in_c(stores->script, new_word(stores, at));
    if (stores->bytes - at < WORD_BYTES)
        add_store(stores, "@fill(0x%" PRIx64 ", %zu, %s);", stores->address + stores->shift + at,
                  stores->bytes - at, word);
    else
        add_store(stores, "@put(0x%" PRIx64 ", %s);%s", stores->address + stores->shift + at, word,
                  comment);
}

/* Its words, if the bytes are the request of the call that is being made. */
static const CallWord *request_in(const Stores *stores) {
    const FirmwareCall *call = &stores->script->guest->call;
    const CallWord *words = call->words + call->argument_count;
    bool is_pointed_at = false;
    each_word (word, call)
        is_pointed_at |= word->field->kind == TAPC_REQUEST && word->value == stores->address &&
                         extent_of(call, word).bytes == stores->bytes;
    /* One with narrow members, or with some that the firmware writes, is put as plain words. */
    is_pointed_at &= stores->bytes == (call->word_count - call->argument_count) * WORD_BYTES;
    for (size_t at = 0; is_pointed_at && at < stores->bytes; at += WORD_BYTES)
        if (new_word(stores, at) != words[at / WORD_BYTES].value)
            return NULL;
    return is_pointed_at ? words : NULL;
}

static void put_request(Stores *stores, const CallWord *words) {
    Script *script = stores->script;
    const bool has_one_field = count_fields(script->guest->call.function->item) == 1;
    for (size_t at = 0; at < stores->bytes; at += WORD_BYTES, words++) {
        const char *name = harmless_words(script, words->field->name);
        if (!words->item)
            put_word(stores, at, script_printf(script, " /* %s */", name));
        else if (!has_one_field || words->value || old_word(stores, at))
            put_word(stores, at,
                     script_printf(script, " /* %s[%" PRIu64 "] */", name, words->item - 1));
    }
}

static bool is_agent(const Stores *stores) {
    return stores->bytes == FRAME_BYTES &&
           memcmp(stores->data + AGENT_ROUTINES, stores->script->guest->hart.agent + AGENT_ROUTINES,
                  MIDDLE_CELL - AGENT_ROUTINES) == 0;
}

static void put_code(Stores *stores) {
    static const size_t cells[] = {FIRST_CELL, MIDDLE_CELL, LAST_CELL};
    Script *script = stores->script;
    if (!has_frame(&script->loaded, stores->address))
        add_store(stores, "load_enclave(0x%" PRIx64 ", enclave_of_step_%zu);", stores->address,
                  script->step);
    add_frame(&script->loaded, stores->address);
    for (size_t i = 0; i < LENGTH(cells); i++)
        if (new_word(stores, cells[i]) != old_word(stores, cells[i]))
            put_word(stores, cells[i], "");
    if (new_word(stores, AGENT_MANIFEST))
        put_word(stores, AGENT_MANIFEST, " /* Stands for the entry and the permissions. */");
}

/* Most of such memory is alike, but for a call's inputs and the entries of page tables. */
static void put_block(Stores *stores) {
    const size_t count = stores->bytes / WORD_BYTES;
    const uint64_t usual =
        count && new_word(stores, 0) == new_word(stores, (count - 1) * WORD_BYTES)
            ? new_word(stores, 0)
            : 0;
    const bool is_input = region_has(stores->script->guest->call.scratch, stores->address);
    if (count > 1)
        add_store(stores, "@fill(0x%" PRIx64 ", 0x%zx, %s);", stores->address + stores->shift,
                  stores->bytes, number_in_c(stores->script, usual));
    for (size_t at = 0, put = 0; at < stores->bytes && (!is_input || put < MOST_INPUT_WORDS);
         at += WORD_BYTES)
        if (count <= 1 || new_word(stores, at) != usual) {
            put_word(stores, at, "");
            put++;
        }
}

static void put_own_tables(Stores *stores) {
    const uint64_t code = hart_effects(&stores->script->guest->hart)->agent;
    for (size_t at = 0; at < stores->bytes; at += WORD_BYTES)
        if (new_word(stores, at) != old_word(stores, at))
            add_store(stores, "PUT_UNPAGED(0x%" PRIx64 ", 0x%" PRIx64 ", %s);", code,
                      stores->address + at, number_in_c(stores->script, new_word(stores, at)));
}

static bool is_own_table(Guest *guest, uint64_t address) {
    return guest->running != ID_OS && address - tenant_of(guest, guest->running)->region.start <
                                          guest->abi->header_frames * FRAME_BYTES;
}

/* What the OS prepares for an enclave's call, it must write before that enclave runs. */
static Line *place_for(Script *script, uint64_t address) {
    const Guest *guest = script->guest;
    if (owner_of(&guest->ledger, address) == guest->running)
        return add_place(script, guest->running);
    if (script->has_called)
        return add_place(script, ID_OS);
    return last_place_of_os(script);
}

void record_write(Script *script, uint64_t address, const void *data, size_t bytes) {
    const FirmwareCall *call = &script->guest->call;
    Stores stores = {script, place_for(script, address), address, data, bytes};
    if (region_has(call->scratch, address) && call->scratch_address)
        stores.shift = call->scratch_address - call->scratch.start;
    Actor *os = &script->actors[ID_OS];
    const bool is_early = stores.line == os->departure;
    const CallWord *request = request_in(&stores);
    if (request)
        put_request(&stores, request);
    else if (is_agent(&stores))
        put_code(&stores);
    else if (bytes == WORD_BYTES && has_frame(&script->loaded, address))
        add_store(&stores, "flip(0x%" PRIx64 ", 0x%" PRIx64 ");", address,
                  old_word(&stores, 0) ^ new_word(&stores, 0));
    else if (is_own_table(script->guest, address))
        put_own_tables(&stores);
    else if (address - OS_REQUEST >= TAPC_MAX_REQUEST_WORDS * sizeof address ||
             memcmp(data, (uint8_t[WORD_BYTES]){0}, LESSER(bytes, (size_t)WORD_BYTES)) != 0)
        put_block(&stores);
    if (is_early)
        os->departure = stores.line;
}
