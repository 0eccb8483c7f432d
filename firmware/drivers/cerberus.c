/*
 * The driver for the Cerberus paper's monitor: an earlier Keystone, with Snapshot and Clone. The
 * numbers and layouts are those of KeystoneImplementation/sm/src/sm.h in cerberus-ccs22/TAPC.
 */
#include "keystone.h"

enum { TABLE_FRAMES = 3, IMAGE_ADDRESS = 0x40000000, BUFFER_ADDRESS = 0x20000000, ECALL_BYTES = 4 };

static const struct tapc_function functions[] = {
    SHARED_FUNCTIONS({"runtime", TAPC_ADDRESS, .site = TAPC_SITE(image.start)},
                     {"user", TAPC_ADDRESS, .site = TAPC_SITE(image_end)},
                     {"free", TAPC_ADDRESS, .site = TAPC_SITE(image_end)},
                     {"runtime_entry", .value = IMAGE_ADDRESS, .measured = true},
                     {"user_entry", .measured = true},
                     {"buffer_address", .value = BUFFER_ADDRESS, .measured = true},
                     {"buffer_size", .site = TAPC_SITE(spare.bytes), .measured = true}, {"unused"}),
    {"clone", 2006, TAPC_CLONE, false, TAPC_FIELDS({"request", TAPC_REQUEST}),
     TAPC_FIELDS(MEMORY_FIELDS, {"parent", TAPC_ID}, {"unused"}, {"value"}), ANSWERS_ID},
    /* Its clones start without translation, just after this address. */
    {"snapshot", 3007, TAPC_SNAPSHOT, true,
     TAPC_FIELDS({"pc", .site = TAPC_SITE(region.start),
                  .value = TABLE_FRAMES * TAPC_FRAME_BYTES - ECALL_BYTES})},
    {0},
};

static const struct tapc_traits traits = {
    SHARED_TRAITS,
    .lacks = SHARED_LACKS,
    .clones_paused = true,
    .clones_snapshot = true,
};

const struct tapc_abi tapc_driver = {
    SHARED_MEMBERS,
    .name = "cerberus",
    .traits = &traits,
    .functions = functions,
    .tables = TAPC_BY_OS,
    .header_frames = TABLE_FRAMES,
    .frames_per_page = TABLE_FRAMES + 2,
    .image_address = IMAGE_ADDRESS,
    .entry_inputs = TAPC_REGISTERS(TAPC_A0, TAPC_A7),
    .resume_inputs = TAPC_REGISTERS(TAPC_A0, TAPC_A5),
};
