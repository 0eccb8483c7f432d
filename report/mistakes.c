#include "report/mistakes.h"

#include "firmware/elf/source.h"
#include "firmware/guest/guest.h"

#include <inttypes.h>
#include <stdarg.h>

/* From the RISC-V privileged specification, and the SBI's. */
enum { FETCH_DENIED = 1, ILLEGAL = 2, LOAD_DENIED = 5, STORE_DENIED = 7 };
enum { FETCH_UNMAPPED = 12, LOAD_UNMAPPED, STORE_UNMAPPED = 15, NOT_SUPPORTED = -2 };

static PRINTF_LIKE(2) void add_sentence(Json *list, const char *format, ...) {
    char sentence[2048];
    va_list values;
    va_start(values, format);
    vsnprintf(sentence, sizeof sentence, format, values);
    va_end(values);
    json_object_array_add(list, json_string(sentence));
}

void forget_traps(Monitor *monitor) {
    board_take_trap(&guest_in(monitor)->hart.board, &(Trap){0});
}

static const char *mistake_behind(const Guest *guest, const Trap *trap) {
    if (trap->pc - RAM_BASE < MONITOR_BYTES)
        return "the firmware follows a value that the driver gives as another kind, or in another "
               "place; compare the fields' order and widths with its headers";
    switch (trap->cause) {
    case FETCH_UNMAPPED:
        return "the enclave's entry is not mapped for its privilege; see `privilege`, `tables`, "
               "`image_address` and the field that gives the entry";
    case LOAD_UNMAPPED:
    case STORE_UNMAPPED:
        return "a page of the enclave is not mapped with the permission that the site gives it, or "
               "the enclave is on other tables than `tables` says";
    case FETCH_DENIED:
    case LOAD_DENIED:
    case STORE_DENIED:
        return "the PMP does not give the enclave that address; see which field has its region, in "
               "which unit, and whether `tables` is right";
    case ILLEGAL:
        return is_supervisor(guest->abi)
                   ? "the enclave runs in user mode, or starts where tapc has put no code; see "
                     "`privilege` and `header_frames`"
                   : "the enclave starts where tapc has put no code; see the field that gives the "
                     "entry, `header_frames` and `copies_pages`";
    default:
        return "the enclave starts at another address than the site's `entry`";
    }
}

static void describe_trap(Json *list, const Guest *guest, const Trap *trap) {
    Text place = {0};
    if (trap->pc - RAM_BASE < MONITOR_BYTES)
        text_add_place(&place, guest->hart.image, trap->pc);
    else
        text_printf(&place, "0x%" PRIx64 ", outside the firmware", trap->pc);
    add_sentence(list,
                 "The first trap has cause %" PRIu64 " (%s) and the value 0x%" PRIx64 ", at %s.",
                 trap->cause, trap->name, trap->address, place.data);
    add_sentence(list, "Likely, %s.", mistake_behind(guest, trap));
    text_free(&place);
}

static uint64_t request_bytes_read(const Guest *guest) {
    each_touch (load, &hart_effects(&guest->hart)->loads)
        if (frame_start(load->start) == OS_REQUEST)
            return load->end - OS_REQUEST;
    return 0;
}

static void describe_refusal(Json *list, const Guest *guest, const Deed *deed) {
    const int64_t a0 = (int64_t)deed->after[TAPC_A0];
    const struct tapc_status_name *named = name_of_status(guest->abi, (uint64_t)a0);
    const bool is_last = !deed->next && guest->call.function->request;
    const uint64_t read = request_bytes_read(guest),
                   listed = is_last ? request_bytes(&guest->call) : 0;
    add_sentence(list, "%s answers %" PRId64 ", which the driver %s%s.", deed->function.name, a0,
                 named ? "names " : "has no name for", named ? named->name : "");
    if (is_last && read && read != listed)
        add_sentence(list,
                     "Likely, the struct is another: the firmware reads %" PRIu64
                     " bytes of the request, and the driver lists %" PRIu64 ".",
                     read, listed);
    else if (is_last && !read)
        add_sentence(list, "Likely, the number, the extension or the order of the arguments is "
                           "wrong: the firmware does not read the request.");
    else if (a0 == NOT_SUPPORTED && !named)
        add_sentence(list, "Likely, the number or the extension is wrong.");
    else
        add_sentence(list,
                     "Likely, a value above is not what the firmware wants, a call is missing "
                     "before it, or `statuses` should list this as ok.");
}

static const Deed *first_refusal(const Guest *guest) {
    each_deed (deed, guest->hardware.deeds)
        if (deed->kind == DEED_CALL && deed->ended && deed->status != TAPC_OK &&
            deed->then == deed->who)
            return deed;
    return NULL;
}

Json *describe_mistake(Monitor *monitor, const LifeStep *step) {
    Guest *guest = guest_in(monitor);
    Json *list = json_object_new_array();
    Trap trap;
    if (step->outcome != ANSWERED)
        add_sentence(list, "It fails, since %s", error_message());
    const Deed *refused = first_refusal(guest);
    /* The OS meets some traps when it starts. */
    const bool is_boot = step->action->op == OP_RAW && !step->raw;
    if (!(refused && (is_boot || step->outcome == ANSWERED)) &&
        board_take_trap(&guest->hart.board, &trap))
        describe_trap(list, guest, &trap);
    else if (refused)
        describe_refusal(list, guest, refused);
    else if (is_raw(step->raw, RAW_PREEMPT))
        add_sentence(list, "Likely, the firmware does not take the hart from an enclave when the "
                           "timer is due; leave out the function with TAPC_SET_TIMER.");
    else if (switches(step->action->op))
        add_sentence(list, "Likely, another function makes this switch, or `statuses` should list "
                           "the answer as a refusal.");
    else if (step->outcome == ANSWERED)
        add_sentence(list, "It answers %s.", status_names[step->result.status]);
    return list;
}
