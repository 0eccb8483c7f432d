#include "monitor/abi.h"

typedef struct {
    const char *name; /* Null if it is sought by its kind. */
    enum tapc_kind kind;
} Sought;

static const struct tapc_field *find_in(const struct tapc_field *list, bool are_answers,
                                        Sought sought) {
    const struct tapc_field *found = NULL;
    for (const struct tapc_field *field = list; !found && field && field->name; field++) {
        const bool fits =
            sought.name ? strcmp(field->name, sought.name) == 0 : field->kind == sought.kind;
        found = fits && (are_answers || field->out) ? field : find_in(field->holds, true, sought);
    }
    return found;
}

static const struct tapc_field *find_answer(const struct tapc_function *function, Sought sought) {
    const struct tapc_field *found = find_in(function->answers, true, sought);
    found = found ? found : find_in(function->arguments, false, sought);
    return found ? found : find_in(function->request, false, sought);
}

const struct tapc_field *answer_named(const struct tapc_function *function, const char *name) {
    return find_answer(function, (Sought){name});
}

const struct tapc_field *answer_of_kind(const struct tapc_function *function, enum tapc_kind kind) {
    return find_answer(function, (Sought){.kind = kind});
}

const struct tapc_field *length_field(const struct tapc_function *function,
                                      const struct tapc_field *field) {
    if (field->bytes || !holds_address(field->kind) || field->kind == TAPC_REQUEST)
        return NULL;
    const struct tapc_field *length =
        field->length ? input_named(function, field->length) : field + 1;
    length = length ? length : answer_named(function, field->length);
    return length && length->name && (length->kind == TAPC_LENGTH || length->kind == TAPC_END)
               ? length
               : NULL;
}

const struct tapc_function *function_for(const struct tapc_abi *abi, unsigned op) {
    const struct tapc_function *first = NULL;
    each_function (function, abi) {
        if (function->op != op)
            continue;
        if (first && !field_of_kind(first, TAPC_REGION) && field_of_kind(function, TAPC_REGION))
            return function;
        first = first ? first : function;
    }
    return first;
}

const struct tapc_function *function_in_step(const struct tapc_abi *abi, unsigned op,
                                             const Raw *raw) {
    if (!raw || (raw->kind != RAW_CALL && raw->kind != RAW_CHANGED))
        return NULL;
    return *raw->name ? function_named(abi, raw->name) : function_for(abi, op);
}

const struct tapc_function *attesting_function(const struct tapc_abi *abi) {
    each_function (function, abi)
        if (function->op == TAPC_NO_ACTION && function->from_enclave &&
            answer_of_kind(function, TAPC_DIGEST))
            return function;
    return NULL;
}

const struct tapc_status_name *name_of_status(const struct tapc_abi *abi, uint64_t a0) {
    for (const struct tapc_status_name *each = abi->statuses; each && each->name; each++)
        if ((uint64_t)each->value == a0)
            return each;
    return NULL;
}

enum tapc_status status_in(const struct tapc_abi *abi, const uint64_t *registers) {
    const struct tapc_status_name *named = name_of_status(abi, registers[TAPC_A0]);
    return abi->status          ? abi->status(registers)
           : named              ? named->means
           : registers[TAPC_A0] ? TAPC_REFUSED
                                : TAPC_OK;
}

unsigned handler_register(const struct tapc_abi *abi) {
    uint64_t registers[32] = {0};
    if (abi->set_handler)
        abi->set_handler(registers, UINT64_MAX);
    for (unsigned reg = 1; reg < LENGTH(registers); reg++)
        if (registers[reg])
            return reg;
    return TAPC_TP;
}
