/* A check that Z3 proved cannot fail. If one does, it is the proof that is wrong. */
#include "report/record.h"

static bool is_proved(const Json *proof) {
    return json_count_at(proof, "steps") &&
           json_count_at(proof, "steps_proved") == json_count_at(proof, "steps");
}

/* A stored trace may bring an observer that the proof was not about. */
static bool is_covered(const Json *record, const Json *finding) {
    const Json *its = json_at(finding, "observer"), *ours = json_at(record, "observer");
    return !its || (ours && json_object_equal((Json *)its, (Json *)ours));
}

void record_contradictions(Json *record, const Json *run) {
    each_item (finding, json_at(run, "findings")) {
        const char *property = json_string_at(finding, "property");
        Json *proof = json_at(json_at(json_at(record, "properties"), property), "proof");
        if (!is_proved(proof) || !is_covered(record, finding))
            continue;
        json_set_count(proof, "unsound", 1);
        record_doubt(record, PROPERTY_COUNT,
                     "the proof is unsound: Z3 proved %s, yet %s breaks it on the concrete model. "
                     "A back end or the contract of a primitive in logic/ is wrong",
                     json_string_at(finding, "check"), json_string_at(finding, "op"));
    }
}
