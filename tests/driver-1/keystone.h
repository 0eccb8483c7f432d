/*
 * What Keystone's ABI has in common with that of the Cerberus paper's monitor, which grew from it.
 * The numbers and layouts are those of sdk/include/shared in keystone-enclave/keystone at 88c49ee.
 */
#pragma once

#include <tapc_abi.h>

#define KEYSTONE_EXTENSION 0x08424b45
#define TIMER_EXTENSION 0x54494d45

enum { STOP_FOR_HOST = 1, DIGEST_BYTES = 64, REPORT_BYTES = 1352, SEALING_KEY_BYTES = 192 };
enum { MOST_ATTESTED_BYTES = 1024, ENCLAVE_COUNT = 16 };

/* The registers from `first` to `last`, a bit each. */
#define REGISTERS(first, last) ((2U << (last)) - (1U << (first)))

/* The enclave's own memory, and the buffer that it shares with the OS. */
#define MEMORY_FIELDS \
    {"epm.start", TAPC_REGION}, {"epm.size", TAPC_LENGTH}, \
        {"utm.start", TAPC_SHARED, .cleared = true}, { \
        "utm.size", TAPC_LENGTH \
    }
#define MEMORY_WORDS(site) \
    (site)->region.start, (site)->region.bytes, (site)->spare.start, (site)->spare.bytes

enum { CREATE, DESTROY, RUN, RESUME, STOP, EXIT, SHARED_FUNCTION_COUNT = 11 };

/* clang-format off */
#define SHARED_FUNCTIONS(...) \
    [CREATE] = {"create", 2001, TAPC_LAUNCH, false, TAPC_FIELDS({"request", TAPC_REQUEST}), \
                TAPC_FIELDS(MEMORY_FIELDS, __VA_ARGS__)}, \
    [DESTROY] = {"destroy", 2002, TAPC_DESTROY, false, TAPC_FIELDS({"id", TAPC_ID})}, \
    [RUN] = {"run", 2003, TAPC_ENTER, false, TAPC_FIELDS({"id", TAPC_ID})}, \
    [RESUME] = {"resume", 2005, TAPC_RESUME, false, TAPC_FIELDS({"id", TAPC_ID})}, \
    [STOP] = {"stop", 3004, TAPC_PAUSE, true, TAPC_FIELDS({"reason"})}, \
    [EXIT] = {"exit", 3006, TAPC_EXIT, true, TAPC_FIELDS({"value"})}, \
    {"random", 3001, TAPC_NO_ACTION, true, .random = true}, \
    {"attest", 3002, TAPC_NO_ACTION, true, \
     TAPC_FIELDS({"report", TAPC_OUTPUT, REPORT_BYTES}, {"data", TAPC_INPUT}, \
                 {"size", TAPC_LENGTH, MOST_ATTESTED_BYTES}), .digest_size = DIGEST_BYTES}, \
    {"get_sealing_key", 3003, TAPC_NO_ACTION, true, \
     TAPC_FIELDS({"key", TAPC_OUTPUT, SEALING_KEY_BYTES}, {"name", TAPC_INPUT}, \
                 {"size", TAPC_LENGTH})}, \
    {"call_plugin", 4000, TAPC_NO_ACTION, true, \
     TAPC_FIELDS({"plugin"}, {"call"}, {"first"}, {"second"})}, \
    {"set_timer", 0, TAPC_SET_TIMER, false, TAPC_FIELDS({"deadline"}), .extension = TIMER_EXTENSION}

#define SHARED_TRAITS \
    .chooses_ids = true, .contiguous = true, .destroy_releases = true, .single_enter = true, \
    .trusts_images = true, .private_only = true, .no_arguments = true, .resumes_exited = true, \
    .vague_refusals = true
#define SHARED_LACKS \
    (TAPC_BIT(TAPC_BLOCK) | TAPC_BIT(TAPC_RELEASE) | TAPC_BIT(TAPC_MAP_ENCLAVE) | \
     TAPC_BIT(TAPC_MEASURE))
/* clang-format on */

static inline enum tapc_status keystone_status(const uint64_t *registers) {
    enum { INTERRUPTED = 100002, PMP_FAILURE, EDGE_CALL = 100011, NO_FREE_RESOURCE = 100013 };
    switch (registers[TAPC_A0]) {
    case 0:
    case INTERRUPTED:
    case EDGE_CALL:
        return TAPC_OK;
    case PMP_FAILURE:
    case NO_FREE_RESOURCE:
        return TAPC_NO_MEMORY;
    default:
        return TAPC_REFUSED;
    }
}

/* A call that makes an enclave, and answers its id. */
static inline enum tapc_status call_with_request(struct tapc_site *site,
                                                 const struct tapc_function *function,
                                                 const uint64_t *request, size_t bytes) {
    const enum tapc_status status =
        site->call(site, function, (uint64_t[]){0}, request, bytes / sizeof *request);
    site->id = site->registers[TAPC_A1];
    return status;
}

static inline enum tapc_status call_with_word(struct tapc_site *site,
                                              const struct tapc_function *functions, uint32_t op) {
    const struct tapc_function *function = functions;
    while (function->op != op)
        function++;
    const uint64_t word = op == TAPC_PAUSE ? STOP_FOR_HOST : op == TAPC_EXIT ? 0 : site->id;
    return site->call(site, function, &word, NULL, 0);
}
