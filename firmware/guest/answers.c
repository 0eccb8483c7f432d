/* Reading what an accepted call has answered: in registers, in its request and in its outputs. */
#include "firmware/guest/guest.h"

typedef struct {
    size_t count;
    CallWord at[32];
} Answers;

static void take_answer(Guest *guest, Answers *answers, const struct tapc_field *field,
                        const uint8_t *bytes) {
    uint64_t value = 0;
    if (field->kind == TAPC_DIGEST) {
        if (guest->result && !guest->result->digest_size)
            memcpy(guest->result->digest, bytes, guest->result->digest_size = field->bytes);
    } else if (!(field->kind == TAPC_PLAIN && field->bytes) &&
               answers->count < LENGTH(answers->at)) {
        memcpy(&value, bytes, width_of(field));
        answers->at[answers->count++] = (CallWord){field, 0, value, value};
    }
}

static void read_registers(Guest *guest, Answers *answers, const struct tapc_field *list) {
    const uint64_t *reg = &guest->hart.registers[TAPC_A0];
    for (; list && list->name && reg <= &guest->hart.registers[TAPC_A7]; list++) {
        take_answer(guest, answers, list, (const uint8_t *)reg);
        reg += list->kind == TAPC_DIGEST ? (list->bytes + 7) / 8 : 1;
    }
}

/* A digest counts only where tapc asked for it. */
static void read_struct(Guest *guest, Answers *answers, const CallWord *pointer, uint32_t owner) {
    const FirmwareCall *call = &guest->call;
    const bool is_request = pointer->field->kind == TAPC_REQUEST;
    const struct tapc_field *list = is_request ? call->function->request : pointer->field->holds;
    const struct tapc_region place = extent_of(call, pointer);
    if (!list || place.bytes < list_bytes(list) ||
        !owns_all(&guest->ledger, is_request ? ID_OS : owner,
                  (struct tapc_region){place.start, list_bytes(list)}))
        return;
    for (const struct tapc_field *field = list; field->name; field++)
        if ((field->out || !is_request) && (field->kind != TAPC_DIGEST || !is_changed(pointer)))
            take_answer(guest, answers, field,
                        board_memory(&guest->hart.board, place.start + offset_in(list, field)));
}

static uint64_t length_in(const Guest *guest, const Answers *answers, const CallWord *start) {
    const struct tapc_field *length = length_field(guest->call.function, start->field);
    const CallWord *word = length ? word_of(&guest->call, length, 0) : NULL;
    for (size_t i = 0; i < answers->count; i++)
        word = answers->at[i].field == length ? &answers->at[i] : word;
    if (!word)
        return start->field->bytes;
    return length->kind == TAPC_END ? address_for(&guest->call, word, word->value) -
                                          address_for(&guest->call, start, start->value)
                                    : word->value * unit_of(length);
}

static void apply_answer(Guest *guest, const Answers *answers, const CallWord *answer) {
    const struct tapc_field *field = answer->field;
    Granted *grants = &guest->call.grants;
    const uint64_t value = address_for(&guest->call, answer, answer->value);
    if (field->site)
        memcpy((char *)&guest->site + field->site - 1, &value, sizeof value);
    if (field->kind == TAPC_NEW_ID) {
        grants->id_field = field;
        guest->site.id = grants->id = value;
    } else if (field->kind == TAPC_REGION) {
        grants->region_field = field;
        grants->region = (struct tapc_region){value, length_in(guest, answers, answer)};
        guest->site.region = field->site ? guest->site.region : grants->region;
    }
}

void read_answers(Guest *guest) {
    const FirmwareCall *call = &guest->call;
    Answers answers = {0};
    read_registers(guest, &answers, call->function->answers);
    each_word (word, call)
        if (word->field->kind == TAPC_REQUEST || word->field->kind == TAPC_OUTPUT)
            read_struct(guest, &answers, word, call->caller);
    for (size_t i = 0; i < answers.count; i++)
        apply_answer(guest, &answers, &answers.at[i]);
}

bool lacks_an_answer(const FirmwareCall *call) {
    return (!call->grants.id_field && answer_of_kind(call->function, TAPC_NEW_ID)) ||
           (!call->grants.region_field && answer_of_kind(call->function, TAPC_REGION));
}
