/* What a driver can ask of tapc while it performs an action, and what a trace makes of its plan. */
#include "firmware/guest/harts.h"

#include "firmware/abi/plan.h"

static Guest *guest_of(struct tapc_site *site) {
    return (Guest *)((char *)site - offsetof(Guest, site));
}

static uint64_t number_in(const Raw *raw, const char *field, uint64_t usual) {
    const Change *change = raw ? change_to(raw, field) : NULL;
    return change ? change->to.offset : usual;
}

static enum tapc_status make_planned(Guest *guest, const CallValues *values, const Raw *raw,
                                     bool is_out_of_turn) {
    PlanRun *plan = &guest->plan;
    guest->is_out_of_turn = is_out_of_turn;
    const enum tapc_status status = make_call(guest, values, raw);
    guest->is_out_of_turn = false;
    plan->accepted += status == TAPC_OK;
    plan->was_refused |= status != TAPC_OK && !is_out_of_turn;
    plan->has_strayed |= status == TAPC_OK && is_out_of_turn;
    if (status == TAPC_OK && guest->call.grants.region_field && guest->action->op == TAPC_LAUNCH)
        fill_region(guest);
    return status;
}

static void make_postponed(Guest *guest) {
    guest->plan.delay = 0;
    guest->plan.has_strayed = true;
    make_planned(guest, &guest->plan.postponed, guest->raw, true);
}

/* The changes of a call that is repeated are for the second time. */
static enum tapc_status make_targeted(Guest *guest, const CallValues *values) {
    PlanRun *plan = &guest->plan;
    const bool repeats = number_in(guest->raw, REPEAT_FIELD, 0);
    if ((plan->delay = number_in(guest->raw, DELAY_FIELD, 0))) {
        plan->postponed = *values;
        return TAPC_OK;
    }
    const uint32_t caller = guest->running;
    const enum tapc_status status = make_planned(guest, values, repeats ? NULL : guest->raw, false);
    if (repeats && status == TAPC_OK && guest->running == caller) {
        const struct tapc_site site = guest->site;
        uint64_t results[HART_REGISTERS];
        memcpy(results, guest->results, sizeof results);
        if (make_planned(guest, values, guest->raw, true) != TAPC_OK) {
            guest->site = site;
            memcpy(guest->results, results, sizeof results);
        }
    }
    return status;
}

static const char *why_unusable(const struct tapc_function *function, const uint64_t *request,
                                size_t words) {
    if (!function || !function->name)
        return "no function";
    if (words && !request)
        return "no request";
    return words > TAPC_MAX_REQUEST_WORDS ? "too long a request" : NULL;
}

static void note_items(Guest *guest, const CallValues *values) {
    const struct tapc_function *function = values->function;
    const size_t head = count_fields(function->request), width = count_fields(function->item);
    if (function->op == guest->action->op && width)
        guest->hardware.item_counts[function->op] =
            values->words > head ? (uint32_t)((values->words - head) / width) : 0;
}

static enum tapc_status call_for_driver(struct tapc_site *site,
                                        const struct tapc_function *function, const uint64_t *given,
                                        const uint64_t *request, size_t words) {
    static CallValues values;
    Guest *guest = guest_of(site);
    PlanRun *plan = &guest->plan;
    const char *why = why_unusable(function, request, words);
    if (why) {
        error_set("the driver's act makes a call with %s, for %s", why,
                  action_kinds[guest->action->op].label);
        hart_give_up(&guest->hart, BROKEN);
        return TAPC_REFUSED;
    }
    const bool is_meant = function == function_in_step(guest->abi, guest->action->op, guest->raw);
    /* It wraps, and so is huge, before the turn that the step names. */
    const uint64_t turn =
        is_meant ? plan->turn++ - number_in(guest->raw, TURN_FIELD, 0) : UINT64_MAX;
    plan->since_target += plan->since_target || !turn;
    if (plan->since_target >= number_in(guest->raw, STOP_FIELD, UINT64_MAX)) {
        plan->was_refused = true;
        return TAPC_REFUSED;
    }
    if (turn < LESSER(number_in(guest->raw, SKIP_FIELD, 0), (uint64_t)UINT32_MAX)) {
        plan->has_strayed = true;
        return TAPC_OK;
    }
    take_values(&values, site, function, given, request, words);
    note_items(guest, &values);
    if (!turn)
        return make_targeted(guest, &values);
    const enum tapc_status status = make_planned(guest, &values, NULL, false);
    if (plan->delay && !--plan->delay)
        make_postponed(guest);
    return status;
}

enum tapc_status run_plan(Guest *guest, Result *result) {
    PlanRun *plan = &guest->plan;
    const uint32_t caller = guest->running;
    memset(plan, 0, offsetof(PlanRun, postponed));
    guest->result = result;
    guest->site.action = guest->action;
    if (guest->raw && *guest->raw->name && !function_named(guest->abi, guest->raw->name)) {
        lose_track(guest, "the ABI has no function \"%s\"", guest->raw->name);
        return TAPC_REFUSED;
    }
    enum tapc_status status = perform_plan(&guest->site, result);
    if (plan->delay && status == TAPC_OK && guest->running == caller)
        make_postponed(guest);
    if (guest->raw && switches(guest->action->op) && guest->running == caller && status == TAPC_OK)
        status = TAPC_REFUSED;
    /* Until its last call has been accepted, the OS can go on using the enclave. */
    if (plan->has_strayed && guest->action->op == TAPC_DESTROY &&
        tenant_of(guest, slot_of(guest->action->enclave))->is_dying)
        status = TAPC_REFUSED;
    /* The model knows an action only whole, or not at all. */
    const bool is_partial = plan->accepted && plan->was_refused &&
                            (guest->raw || guest->harts->race) &&
                            (status == TAPC_OK || !creates_enclave(guest->action->op));
    if (plan->has_strayed || is_partial) {
        plan->has_strayed = guest->ledger.has_strays = true;
        lower_trust(guest->trust, TRUST_LEDGER);
    }
    return status;
}

/* It is the OS that prepares a launch, even one that an enclave then asks for. */
static uint32_t acting_party(const Guest *guest) {
    return creates_enclave(guest->action->op) ? ID_OS : guest->running;
}

static void write_for_driver(struct tapc_site *site, uint64_t address, const void *data,
                             size_t bytes) {
    Guest *guest = guest_of(site);
    write_owned(guest, acting_party(guest), address, data, bytes);
    add_region(&guest->ledger.entrusted, (struct tapc_region){address, bytes});
}

static void read_for_driver(struct tapc_site *site, uint64_t address, void *data, size_t bytes) {
    read_owned(guest_of(site), acting_party(guest_of(site)), address, data, bytes);
}

void open_site(Guest *guest) {
    const struct tapc_region pool = guest->abi->pool;
    guest->site = (struct tapc_site){.pool = {pool.start ? pool.start : FIRST_POOL, pool.bytes},
                                     .scratch = {DRIVER_SCRATCH, DRIVER_SCRATCH_BYTES},
                                     .first_page = FIRST_PAGE,
                                     .registers = guest->results,
                                     .call = call_for_driver,
                                     .usual = perform_usual_plan,
                                     .read = read_for_driver,
                                     .write = write_for_driver,
                                     .abi = guest->abi};
}

void prepare_site(Guest *guest, uint32_t concerned) {
    struct tapc_site *site = &guest->site;
    const Party *party = &guest->parties[concerned];
    memcpy(guest->results, guest->hart.registers, sizeof guest->results);
    memcpy(site->kept, party->kept, sizeof site->kept);
    site->has_run = party->has_run && tenant_of(guest, concerned)->active;
    site->region = tenant_of(guest, concerned)->region;
    site->spare = party->spare;
    site->id = concerned == ID_OS ? id_of(guest, 0) : id_of(guest, concerned);
}
