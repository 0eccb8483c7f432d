/* The memory in which a caller gives a call its inputs, and has its outputs put. */
#include "firmware/guest/harts.h"

#include "base/random.h"
#include "firmware/abi/validate.h"

/* The firmware may have put the page anywhere, so the enclave shows where. */
static uint64_t find_frame_at(Guest *guest, uint64_t address) {
    Party *party = running_party(guest);
    if (!party->scratch_frame && !hart_try(&guest->hart, ROUTINE_load, address, 0).trapped) {
        claim_frame(guest, hart_effects(&guest->hart)->reached);
        party->scratch_frame = frame_start(hart_effects(&guest->hart)->reached);
    }
    return party->scratch_frame;
}

/* Memory of the running program's own that holds nothing. One with the model's own map has none. */
static void choose_scratch(Guest *guest, FirmwareCall *call) {
    const struct tapc_abi *abi = guest->abi;
    const struct tapc_function *function = call->function;
    const struct tapc_region region = tenant_of(guest, guest->running)->region;
    const uint64_t bytes = function->from_enclave || guest->running == ID_OS
                               ? LESSER(scratch_bytes(function), OS_SCRATCH_FRAMES * FRAME_BYTES)
                               : FRAME_BYTES;
    if (guest->running == ID_OS || !function->from_enclave) {
        call->scratch_address = scratch_address(guest);
        call->scratch = (struct tapc_region){scratch_address(guest), bytes};
    }
    if (guest->running == ID_OS || (!function->from_enclave && function->op != TAPC_NO_ACTION))
        return;
    call->scratch_address = is_physical(abi)  ? region.start + region.bytes - bytes
                            : abi->address_of ? 0
                                              : abi->image_address + SCRATCH_ADDRESS * FRAME_BYTES;
    call->scratch.start = is_physical(abi) || abi->address_of
                              ? call->scratch_address
                              : find_frame_at(guest, call->scratch_address);
    call->scratch.bytes = in_ram(call->scratch.start) ? bytes : 0;
}

/* The step's value is what the caller has to say: the bytes of its inputs. */
static void fill_scratch(Guest *guest, const FirmwareCall *call, const Raw *raw) {
    const size_t first = input_offset(call->function) / sizeof(uint64_t),
                 end = call->scratch.bytes / sizeof(uint64_t);
    uint64_t words[OS_SCRATCH_FRAMES * FRAME_BYTES / sizeof(uint64_t)];
    Random random = random_from(guest->action->value);
    for (size_t i = 0; i < end; i++)
        words[i] = guest->action->value && i >= first ? random_bits(&random) : 0;
    for (uint32_t i = 0; raw && i < raw->change_count; i++)
        if (flips_memory(&raw->changes[i], INPUT_FIELD) && first + raw->changes[i].item <= end)
            words[first + raw->changes[i].item - 1] ^= raw->changes[i].to.offset;
    write_owned(guest, call->scratch.start == scratch_address(guest) ? ID_OS : guest->running,
                call->scratch.start, words, call->scratch.bytes);
}

static bool wants_scratch(const CallWord *word) {
    return (word->field->kind == TAPC_INPUT || word->field->kind == TAPC_OUTPUT) && !word->value;
}

void give_scratch(Guest *guest, FirmwareCall *call, const Raw *raw) {
    bool is_wanted = is_raw(raw, RAW_CALL);
    call->scratch = (struct tapc_region){0};
    each_word (word, call)
        is_wanted |= wants_scratch(word);
    if (!is_wanted)
        return;
    choose_scratch(guest, call);
    fill_scratch(guest, call, raw);
    uint64_t next_output = call->scratch_address;
    each_word (word, call) {
        const bool is_output = word->field->kind == TAPC_OUTPUT;
        if (!wants_scratch(word))
            continue;
        word->valid = word->value =
            is_output ? next_output : call->scratch_address + input_offset(call->function);
        next_output += is_output ? output_room(word->field) : 0;
    }
}
