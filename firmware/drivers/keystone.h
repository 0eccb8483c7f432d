/*
 * What Keystone's ABI has in common with that of the Cerberus paper's monitor, which grew from it.
 * The numbers and layouts are those of sdk/include/shared in keystone-enclave/keystone at 88c49ee.
 */
#pragma once

#include <tapc_abi.h>

enum { STOP_FOR_HOST = 1, DIGEST_BYTES = 64, REPORT_BYTES = 1352, SEALING_KEY_BYTES = 192 };
enum { KEY_BYTES = 128, MOST_ATTESTED_BYTES = 1024, TIMER_EXTENSION = 0x54494d45 };

/* clang-format off */
/* The enclave's own memory, and the buffer that it shares with the OS. */
#define MEMORY_FIELDS \
    {"epm.start", TAPC_REGION}, {"epm.size", TAPC_LENGTH}, \
    {"utm.start", TAPC_SHARED, .cleared = true}, {"utm.size", TAPC_LENGTH}
#define ANSWERS_ID .answers = TAPC_FIELDS({"status"}, {"id", TAPC_NEW_ID})

#define SHARED_FUNCTIONS(...) \
    {"create", 2001, TAPC_LAUNCH, false, TAPC_FIELDS({"request", TAPC_REQUEST}), \
     TAPC_FIELDS(MEMORY_FIELDS, __VA_ARGS__), ANSWERS_ID}, \
    {"destroy", 2002, TAPC_DESTROY, false, TAPC_FIELDS({"id", TAPC_ID})}, \
    {"run", 2003, TAPC_ENTER, false, TAPC_FIELDS({"id", TAPC_ID})}, \
    {"resume", 2005, TAPC_RESUME, false, TAPC_FIELDS({"id", TAPC_ID})}, \
    {"stop", 3004, TAPC_PAUSE, true, TAPC_FIELDS({"reason", .value = STOP_FOR_HOST})}, \
    {"exit", 3006, TAPC_EXIT, true, TAPC_FIELDS({"value"})}, \
    {"random", 3001, TAPC_NO_ACTION, true, .random = true}, \
    {"attest", 3002, TAPC_NO_ACTION, true, \
     TAPC_FIELDS({"report", TAPC_OUTPUT, REPORT_BYTES, \
                  .holds = TAPC_FIELDS({"hash", TAPC_DIGEST, DIGEST_BYTES})}, \
                 {"data", TAPC_INPUT}, {"size", TAPC_LENGTH, MOST_ATTESTED_BYTES})}, \
    {"get_sealing_key", 3003, TAPC_NO_ACTION, true, \
     TAPC_FIELDS({"key", TAPC_OUTPUT, SEALING_KEY_BYTES, .key_bytes = KEY_BYTES}, \
                 {"name", TAPC_INPUT}, {"size", TAPC_LENGTH})}, \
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

#define SHARED_MEMBERS \
    .version = TAPC_ABI_VERSION, .extension = 0x08424b45, .id_count = 16, .results = 2, \
    .privilege = TAPC_SUPERVISOR, .spare_frames = 1, .secrets = TAPC_NAMES("sm_private_key"), \
    .statuses = TAPC_STATUSES( \
        {"interrupted", 100002, TAPC_OK}, {"edge call", 100011, TAPC_OK}, \
        {"PMP failure", 100003, TAPC_NO_MEMORY}, {"no free resource", 100013, TAPC_NO_MEMORY}, \
        {"invalid id", 100001, TAPC_REFUSED}, {"region overlaps", 100006, TAPC_REFUSED}, \
        {"illegal argument", 100008, TAPC_REFUSED}, {"illegal PTE", 100015, TAPC_REFUSED})
/* clang-format on */
