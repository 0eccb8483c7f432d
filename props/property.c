#include "props/property.h"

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

static const Check *const tables[] = {invariant_checks, contract_checks, integrity_checks,
                                      confidentiality_checks, measurement_checks};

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
