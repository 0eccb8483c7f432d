/*
 * The driver for Penglai's monitor for the PMP. The numbers and layouts are those of
 * opensbi-1.2/include/sm in Penglai-Enclave/Penglai-Enclave-sPMP at ff4013127.
 */
#include <tapc_abi.h>

enum { HOST_EXTENSION = 0x100100, ENCLAVE_EXTENSION = 0x100101, TIMER_EXTENSION = 0x54494d45 };
enum { FROM_TIMER = 2000, FROM_OCALL = 2, FROM_STOP = 2003, USER_OCALL = 9, WRITE_OCALL = 3 };
enum { FREE_LARGEST = 2, FREE_GIVEN = 3 };
enum { HASH_BYTES = 32, MONITOR_REPORT_BYTES = 160, REPORT_BYTES = 328 };
#define SHARED_ADDRESS UINT64_C(0x1000000000)

/* clang-format off */
#define ID {"id", TAPC_ID}
#define POOL TAPC_FIELDS({"start", TAPC_REGION, .to = TAPC_TO_POOL}, {"size", TAPC_LENGTH})
/* A word of the OS's, into which an ocall puts one of its arguments. */
#define OCALL_WORD(n) \
    {"ocall_word" #n, TAPC_ADDRESS, .site = TAPC_SITE(spare.start), .value = 8ULL * (n), \
     .retained = true}

static const struct tapc_function functions[] = {
    {"resume", 95, TAPC_RESUME, false,
     TAPC_FIELDS(ID, {"kind", TAPC_CHOICE,
                      .choices = TAPC_CHOICES(FROM_TIMER, FROM_OCALL, FROM_STOP)})},
    {"mm_init", 100, TAPC_NO_ACTION, false, POOL, .at_boot = true},
    {"mm_extend", 92, TAPC_NO_ACTION, false, POOL},
    {"alloc", 93, TAPC_LAUNCH, false, TAPC_FIELDS({"request", TAPC_REQUEST}),
     TAPC_FIELDS({"wanted", TAPC_LENGTH}, {"start", TAPC_REGION, .out = true},
                 {"size", TAPC_LENGTH, .out = true})},
    {"create", 99, TAPC_LAUNCH, false,
     TAPC_FIELDS({"request", TAPC_REQUEST}, {"retry", TAPC_CHOICE, .choices = TAPC_CHOICES(0, 1)}),
     TAPC_FIELDS({"id", TAPC_OUTPUT, 4, .holds = TAPC_FIELDS({"id", TAPC_NEW_ID, .width = 4})},
                 {"start", TAPC_REGION}, {"size", TAPC_LENGTH},
                 {"entry", TAPC_VIRTUAL, .measured = true},
                 {"shared_address", TAPC_VIRTUAL, .value = SHARED_ADDRESS, .measured = true},
                 {"shared_start", TAPC_ADDRESS, .site = TAPC_SITE(spare.start)},
                 {"shared_size", .site = TAPC_SITE(spare.bytes), .measured = true},
                 {"free", TAPC_ADDRESS, .site = TAPC_SITE(image_end)},
                 {"buffer_address", .measured = true},
                 {"buffer_start", TAPC_ADDRESS, .site = TAPC_SITE(spare.start)},
                 {"buffer_size", .measured = true},
                 OCALL_WORD(0), OCALL_WORD(1), OCALL_WORD(2), OCALL_WORD(3))},
    {"attest", 98, TAPC_MEASURE, false,
     TAPC_FIELDS(ID, {"report", TAPC_OUTPUT, REPORT_BYTES,
                      .holds = TAPC_FIELDS({"monitor", .bytes = MONITOR_REPORT_BYTES},
                                           {"hash", TAPC_DIGEST, HASH_BYTES})},
                 {"nonce"})},
    {"run", 97, TAPC_ENTER, false, TAPC_FIELDS(ID)},
    {"stop", 96, TAPC_NO_ACTION, false, TAPC_FIELDS(ID)},
    {"destroy", 94, TAPC_DESTROY, false, TAPC_FIELDS(ID)},
    {"reclaim", 91, TAPC_NO_ACTION, false, TAPC_FIELDS({"request", TAPC_REQUEST}),
     TAPC_FIELDS({"wanted"}, {"start", .out = true}, {"size", .out = true})},
    {"free_pool", 90, TAPC_NO_ACTION, false,
     TAPC_FIELDS({"size", TAPC_OUTPUT, 8, .holds = TAPC_FIELDS({"bytes", TAPC_LENGTH})},
                 {"which", TAPC_CHOICE, .choices = TAPC_CHOICES(0, FREE_LARGEST, FREE_GIVEN)}),
     .answers = TAPC_FIELDS({"status"},
                            {"start", TAPC_REGION, .length = "bytes", .to = TAPC_TO_OS})},
    {"exit", 99, TAPC_EXIT, true, TAPC_FIELDS({"value"}), .extension = ENCLAVE_EXTENSION},
    {"ocall", 98, TAPC_PAUSE, true,
     TAPC_FIELDS({"kind", TAPC_CHOICE, .choices = TAPC_CHOICES(USER_OCALL, WRITE_OCALL)}, {"size"}),
     .extension = ENCLAVE_EXTENSION},
    {"get_key", 88, TAPC_NO_ACTION, true,
     TAPC_FIELDS({"salt", TAPC_INPUT}, {"salt_size", TAPC_LENGTH, HASH_BYTES},
                 {"key", TAPC_OUTPUT, .key_bytes = HASH_BYTES},
                 {"key_size", TAPC_LENGTH, HASH_BYTES}),
     .extension = ENCLAVE_EXTENSION},
    {"set_timer", 0, TAPC_SET_TIMER, false, TAPC_FIELDS({"deadline"}), .extension = TIMER_EXTENSION},
    {0},
};
/* clang-format on */

/* An enclave that has run is only marked by `destroy`, and goes when the OS next resumes it. */
static enum tapc_status act(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result) {
    const enum tapc_status status = site->usual(site);
    return action->op == TAPC_DESTROY && status == TAPC_OK && site->has_run
               ? site->call(site, &functions[0], NULL, NULL, 0)
               : status;
}

/* `free_pool` answers an address in place of a status. */
static enum tapc_status status_of(const uint64_t *registers) {
    const int64_t no_memory = -2, ram = 0x80000000, value = (int64_t)registers[TAPC_A1];
    if ((int64_t)registers[TAPC_A0] == no_memory)
        return TAPC_NO_MEMORY;
    return !registers[TAPC_A0] || (value >= ram && (int32_t)value == (int64_t)registers[TAPC_A0])
               ? TAPC_OK
               : TAPC_REFUSED;
}

static const struct tapc_traits traits = {
    .lacks = TAPC_BIT(TAPC_BLOCK) | TAPC_BIT(TAPC_RELEASE) | TAPC_BIT(TAPC_MAP_ENCLAVE) |
             TAPC_BIT(TAPC_SNAPSHOT) | TAPC_BIT(TAPC_CLONE),
    .chooses_ids = true,
    .contiguous = true,
    .destroy_releases = true,
    .trusts_images = true,
    .private_only = true,
    .no_arguments = true,
    .vague_refusals = true,
    .single_enter = true,
};

const struct tapc_abi tapc_driver = {
    .version = TAPC_ABI_VERSION,
    .name = "penglai",
    .traits = &traits,
    .functions = functions,
    .statuses = TAPC_STATUSES({"error", -1, TAPC_REFUSED}, {"no memory", -2, TAPC_NO_MEMORY}),
    .extension = HOST_EXTENSION,
    .id_count = 128,
    .results = 2,
    .entry_inputs = TAPC_REGISTERS(TAPC_A0, TAPC_A3) | 1U << TAPC_SP,
    .tables = TAPC_BY_OS,
    .on_fault = TAPC_FAULT_DESTROYS,
    .exit_destroys = true,
    .frames_per_page = 1,
    .header_frames = 5,
    .spare_frames = 1,
    .image_address = TAPC_FRAME_BYTES,
    .shared_address = SHARED_ADDRESS,
    .pool.bytes = 8 << 20,
    .cpu = "rv64,sstc=false",
    .bound = TAPC_NAMES("satp"),
    .secrets = TAPC_NAMES("0x801ff0e0:32"),
    .act = act,
    .status = status_of,
};
