#include "props/observer.h"

const Property properties[PROPERTY_COUNT] = {
    [INVARIANTS] = {"invariants", NULL, {invariant_checks, contract_checks}},
    [INTEGRITY] = {"integrity", integrity_premises, {integrity_checks}, FIELD_BIT(subject)},
    [CONFIDENTIALITY] = {"confidentiality",
                         confidentiality_premises,
                         {confidentiality_checks},
                         FIELD_BIT(has_secrets)},
    [MEASUREMENT] = {"measurement",
                     measurement_premises,
                     {measurement_checks, integrity_checks},
                     FIELD_BIT(subject) | FIELD_BIT(fresh)},
    [CONFORMANCE] = {.name = "conformance"},
    [EXPECTATIONS] = {.name = "expect"},
};

#define CACHE(defence, checks) \
    { "cache", defence, cache_premises, FIELD_BIT(cached), cache_checks, checks }
#define MARKS (FIELD_BIT(was_read) | FIELD_BIT(was_written) | FIELD_BIT(was_copied))
#define PAGING(defence, checks) \
    { "paging", defence, paging_premises, MARKS, paging_checks, checks }

const Observer observers[OBSERVER_COUNT] = {
    [CACHE_NONE] = CACHE("none", 1),
    [CACHE_COLOUR] = CACHE("colour", 3),
    [CACHE_COLOUR_FAMILY] = CACHE("colour-family", 4),
    [CACHE_FLUSH] = CACHE("flush", 2),
    [PAGING_NONE] = PAGING("none", 1),
    [PAGING_HIDE] = PAGING("hide", 2),
};

static const Check *const tables[] = {invariant_checks,       contract_checks,    integrity_checks,
                                      confidentiality_checks, measurement_checks, cache_checks,
                                      paging_checks};

const Check *check_at(unsigned index) {
    for (size_t table = 0; table < sizeof tables / sizeof(const Check *); table++)
        for (const Check *check = tables[table]; check->name; check++)
            if (index-- == 0)
                return check;
    return NULL;
}

uint64_t checks_of(PropertyId property) {
    const Check *const *own = properties[property].tables;
    uint64_t mask = 0;
    unsigned index = 0;
    for (size_t table = 0; table < sizeof tables / sizeof(const Check *); table++)
        for (const Check *check = tables[table]; check->name; check++, index++)
            if (tables[table] == own[0] || tables[table] == own[1])
                mask |= 1ULL << index;
    return mask;
}

uint64_t checks_of_observer(ObserverId observer) {
    unsigned first = 0;
    while (observer && check_at(first) != observers[observer].checks)
        first++;
    return ((1ULL << observers[observer].check_count) - 1) << first;
}
