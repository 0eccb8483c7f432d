/* The driver for pagewise.elf, which builds an enclave by several calls, page by page. */
#include <tapc_abi.h>

enum { CREATE, ADD_PAGE, SEAL };
enum { EXTENSION = 0x0a504147, TIMER_EXTENSION = 0x54494d45, DIGEST_BYTES = 32, KEY_BYTES = 32 };
enum { TABLE_FRAMES = 3, LAST_PAGE = 0xfffff, MOST_INPUT_BYTES = 64 };

/* clang-format off */
#define ID {"id", TAPC_ID}
#define REQUEST {"request", TAPC_REQUEST}

static const struct tapc_function functions[] = {
    {"create", 1, TAPC_LAUNCH, false, TAPC_FIELDS(REQUEST),
     TAPC_FIELDS({"entry", TAPC_VIRTUAL, .measured = true},
                 {"first_table_page", TAPC_REGION, .width = 4, .in_frames = true,
                  .site = TAPC_SITE(spare)},
                 {"table_pages", TAPC_LENGTH, .width = 2, .in_frames = true},
                 {"flags", TAPC_FLAGS, .width = 2, .most = 3, .measured = true}),
     .answers = TAPC_FIELDS({"status"}, {"id", TAPC_NEW_ID})},
    {"add_page", 2, TAPC_LAUNCH, false, TAPC_FIELDS(ID, REQUEST),
     TAPC_FIELDS({"source", TAPC_INPUT, TAPC_FRAME_BYTES},
                 {"virtual_page", TAPC_VIRTUAL, .width = 4, .in_frames = true, .least = 1,
                  .most = LAST_PAGE, .measured = true},
                 {"physical_page", TAPC_REGION, TAPC_FRAME_BYTES, .width = 4, .in_frames = true},
                 {"permission", TAPC_FLAGS, .width = 1, .measured = true})},
    {"seal", 3, TAPC_LAUNCH, false, TAPC_FIELDS(ID), .seals = true},
    {"measure", 4, TAPC_MEASURE, false,
     TAPC_FIELDS(ID, {"digest", TAPC_OUTPUT, DIGEST_BYTES,
                      .holds = TAPC_FIELDS({"hash", TAPC_DIGEST, DIGEST_BYTES})})},
    {"enter", 5, TAPC_ENTER, false, TAPC_FIELDS(ID)},
    {"resume", 6, TAPC_RESUME, false, TAPC_FIELDS(ID)},
    {"destroy", 7, TAPC_DESTROY, false, TAPC_FIELDS(ID)},
    {"exit", 16, TAPC_EXIT, true},
    {"pause", 17, TAPC_PAUSE, true},
    {"derive_key", 18, TAPC_NO_ACTION, true,
     TAPC_FIELDS({"key", TAPC_OUTPUT, KEY_BYTES, .key_bytes = KEY_BYTES}, {"input", TAPC_INPUT},
                 {"length", TAPC_LENGTH, MOST_INPUT_BYTES})},
    {"set_timer", 0, TAPC_SET_TIMER, false, TAPC_FIELDS({"deadline"}), .extension = TIMER_EXTENSION},
    {0},
};
/* clang-format on */

static enum tapc_status act(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result) {
    if (action->op != TAPC_LAUNCH)
        return site->usual(site);
    enum tapc_status status = site->call(site, &functions[CREATE], NULL, NULL, 0);
    for (size_t i = 0; i < site->page_count && status == TAPC_OK; i++) {
        const struct tapc_page *page = &site->pages[i];
        status = site->call(site, &functions[ADD_PAGE], NULL,
                            TAPC_WORDS(page->source, page->address / TAPC_FRAME_BYTES,
                                       page->frame / TAPC_FRAME_BYTES, page->perm),
                            4);
    }
    return status == TAPC_OK ? site->call(site, &functions[SEAL], NULL, NULL, 0) : status;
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
};

const struct tapc_abi tapc_driver = {
    .version = TAPC_ABI_VERSION,
    .name = "pagewise",
    .traits = &traits,
    .functions = functions,
    .statuses = TAPC_STATUSES({"invalid", 1, TAPC_REFUSED}, {"wrong state", 2, TAPC_REFUSED},
                              {"no room", 3, TAPC_NO_MEMORY}, {"denied", 4, TAPC_REFUSED}),
    .extension = EXTENSION,
    .id_count = 8,
    .results = 2,
    .tables = TAPC_BY_MONITOR,
    .on_fault = TAPC_FAULT_EXITS,
    .frames_per_page = 2,
    .spare_frames = TABLE_FRAMES,
    .image_address = 0x200000,
    .copies_pages = true,
    .secrets = TAPC_NAMES("device_secret"),
    .act = act,
};
