/* What a driver can ask of tapc while it performs an action. */
#include "firmware/guest/guest.h"

static Guest *guest_of(struct tapc_site *site) {
    return (Guest *)((char *)site - offsetof(Guest, site));
}

static const char *why_unusable(const struct tapc_function *function, const uint64_t *values,
                                const uint64_t *request, size_t words) {
    if (!function || !function->name)
        return "no function";
    if (!values && count_fields(function->arguments))
        return "no arguments";
    if (words && !request)
        return "no request";
    return words > TAPC_MAX_REQUEST_WORDS ? "too long a request" : NULL;
}

static enum tapc_status call_with(Guest *guest, const struct tapc_function *function,
                                  const Raw *raw, const uint64_t *values, const uint64_t *request,
                                  size_t words) {
    const char *why = why_unusable(function, values, request, words);
    if (!why)
        return make_call(guest, function, raw, values, request, words);
    error_set("the driver's act makes a call with %s, for %s", why,
              action_kinds[guest->action->op].label);
    hart_give_up(&guest->hart, BROKEN);
    return TAPC_REFUSED;
}

static enum tapc_status call_aside(struct tapc_site *site, const struct tapc_function *function,
                                   const uint64_t *values, const uint64_t *request, size_t words) {
    return call_with(guest_of(site), function, NULL, values, request, words);
}

/* Of several calls, the changes are for the one that performs the action. */
static enum tapc_status call_for_action(struct tapc_site *site,
                                        const struct tapc_function *function,
                                        const uint64_t *values, const uint64_t *request,
                                        size_t words) {
    Guest *guest = guest_of(site);
    if (!function || function->op != guest->action->op)
        return call_aside(site, function, values, request, words);
    const size_t head = count_fields(function->request), width = count_fields(function->item);
    guest->hardware.item_counts[function->op] =
        width && words > head ? (uint32_t)((words - head) / width) : 0;
    return call_with(guest, function, guest->raw, values, request, words);
}

/* It is the OS that prepares a launch, even one that an enclave then asks for. */
static void write_for_driver(struct tapc_site *site, uint64_t address, const void *data,
                             size_t bytes) {
    Guest *guest = guest_of(site);
    write_owned(guest, creates_enclave(guest->action->op) ? ID_OS : guest->running, address, data,
                bytes);
    add_region(&guest->ledger.entrusted, (struct tapc_region){address, bytes});
}

void open_site(Guest *guest) {
    guest->site = (struct tapc_site){.first_page = FIRST_PAGE,
                                     .registers = guest->results,
                                     .call = call_for_action,
                                     .call_aside = call_aside,
                                     .write = write_for_driver};
}
