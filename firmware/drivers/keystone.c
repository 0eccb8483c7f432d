/*
 * The driver for Keystone's security monitor. It is also a template for a driver of your own:
 *
 *     cc -shared -fPIC $(pkg-config --cflags tapc) keystone.c -o driver.so
 *     tapc check --firmware fw_jump.elf --abi ./driver.so
 */
#include "keystone.h"

static const struct tapc_function functions[] = {
    SHARED_FUNCTIONS({"runtime", TAPC_ADDRESS, .site = TAPC_SITE(image.start),
                      .value = TAPC_FRAME_BYTES, .measured = true},
                     {"user", TAPC_ADDRESS, .site = TAPC_SITE(kept[0]), .measured = true},
                     {"free", TAPC_ADDRESS, .site = TAPC_SITE(image_end), .measured = true},
                     {"free_requested"}),
    {0},
};

/* The image is measured as a loader, a runtime and an application, of a frame each if it can. */
static enum tapc_status act(struct tapc_site *site, const struct tapc_action *action,
                            struct tapc_result *result) {
    const uint64_t third = site->image.start + 2ULL * TAPC_FRAME_BYTES;
    site->kept[0] = third < site->image_end ? third : site->image_end;
    return site->usual(site);
}

static const struct tapc_traits traits = {
    SHARED_TRAITS,
    .lacks = SHARED_LACKS | TAPC_BIT(TAPC_SNAPSHOT) | TAPC_BIT(TAPC_CLONE),
};

const struct tapc_abi tapc_driver = {
    SHARED_MEMBERS,       .name = "keystone",
    .traits = &traits,    .functions = functions,
    .frames_per_page = 2, .entry_inputs = TAPC_REGISTERS(TAPC_A1, TAPC_A7),
    .act = act,
};
