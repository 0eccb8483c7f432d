/*
 * The driver for Keystone's security monitor. It is also the template for a driver of your own:
 *
 *     cc -shared -fPIC $(pkg-config --cflags tapc) keystone.c -o driver.so
 *     tapc check --firmware fw_jump.elf --abi ./driver.so
 */
#include "keystone.h"

static const struct tapc_function functions[] = {
    SHARED_FUNCTIONS({"runtime", TAPC_ADDRESS, .measured = true},
                     {"user", TAPC_ADDRESS, .measured = true},
                     {"free", TAPC_ADDRESS, .measured = true}, {"free_requested"}),
    {0},
};

/* The image is measured as a loader, a runtime and an application, one after the other. */
static enum tapc_status create(struct tapc_site *site) {
    const uint64_t runtime = site->image.start + TAPC_FRAME_BYTES;
    const uint64_t end = site->image.start + site->image.bytes;
    const uint64_t user = runtime < end ? runtime + TAPC_FRAME_BYTES : end;
    const uint64_t request[] = {MEMORY_WORDS(site), runtime, user, end, 0};
    return call_with_request(site, &functions[CREATE], request, sizeof request);
}

static enum tapc_status act(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result) {
    return action->op == TAPC_LAUNCH ? create(site) : call_with_word(site, functions, action->op);
}

static const struct tapc_traits traits = {
    SHARED_TRAITS,
    .lacks = SHARED_LACKS | TAPC_BIT(TAPC_SNAPSHOT) | TAPC_BIT(TAPC_CLONE),
};

const struct tapc_abi tapc_driver = {
    .version = TAPC_ABI_VERSION,
    .name = "keystone",
    .traits = &traits,
    .functions = functions,
    .extension = KEYSTONE_EXTENSION,
    .id_count = ENCLAVE_COUNT,
    .frames_per_page = 2,
    .spare_frames = 1,
    .entry_inputs = REGISTERS(TAPC_A1, TAPC_A7),
    .supervisor = true,
    .status = keystone_status,
    .act = act,
};
