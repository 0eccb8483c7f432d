/* Fills in report/page/page.html. Foreign text enters it only as JSON, or escaped. */
#include "report/html.h"

#include "base/file.h"
#include "report/record.h"

#include <sodium.h>

EMBED_FILE(page_html, "report/page/page.html");
EMBED_FILE(page_css, "report/page/page.css");
EMBED_FILE(elements_js, "report/page/elements.js");
EMBED_FILE(state_js, "report/page/state.js");
EMBED_FILE(machine_js, "report/page/machine.js");
EMBED_FILE(hart_js, "report/page/hart.js");
EMBED_FILE(viewer_js, "report/page/viewer.js");
EMBED_FILE(page_js, "report/page/page.js");

void text_add_embedded(Text *text, Json *value) {
    for (const char *at = json_object_to_json_string_ext(value, JSON_C_TO_STRING_PLAIN); *at; at++)
        text_append(text, *at == '<' ? "\\u003c" : at, *at == '<' ? 6 : 1);
}

/* Seeds are strings, since JavaScript rounds numbers past 2^53. */
static void add_record(Text *data, Json *record) {
    Json *copy = json_copy(record);
    Text words = {0};
    each_item (fault, json_at(copy, "faults")) {
        text_cut(&words, 0);
        say_standing(&words, fault);
        json_set_string(fault, "standing", text_string(&words));
        text_cut(&words, 0);
        say_fault(&words, record, fault);
        json_set_string(fault, "words", words.data);
    }
    json_object_object_add(copy, "fixed", describe_fixes(record));
    each_item (run, json_at(copy, "runs"))
        json_set_string(run, "seed", json_string_at(run, "seed"));
    text_cut(&words, 0);
    say_run(&words, record);
    json_set_string(copy, "words", words.data);
    json_object_object_add(copy, "untested", fold_untested(record));
    json_object_object_add(copy, "extent", describe_extent(record));
    json_object_object_del(copy, "searches");
    json_object_object_add(copy, "claims", tabulate_claims(record));
    json_object_object_add(copy, "not_proved", explain_claims(record));
    json_set_string(copy, "verdict_words",
                    verdict_words(record, verdict_named(json_string_at(record, "verdict"))));
    text_add_embedded(data, copy);
    text_free(&words);
    json_object_put(copy);
}

static void add_data(Text *data, Json *record, const char *replays) {
    text_add(data, "{\"record\": ");
    add_record(data, record);
    text_add(data, ",\n\"fields\": [");
    for (const Field *field = fields; field < fields + FIELD_COUNT; field++) {
        text_printf(data, "%s{\"name\": \"%s\", \"words\": ", field == fields ? "" : ", ",
                    field->name);
        text_add_json(data, field->words);
        text_printf(data, ", \"indices\": %d}",
                    (field->row != NO_SORT) + (field->column != NO_SORT));
    }
    text_printf(data, "],\n\"traces\": [\n%s]}", replays);
}

static void add_permit(Text *policy, const char *kind, const char *source) {
    uint8_t hash[crypto_hash_sha256_BYTES];
    char digits[sodium_base64_ENCODED_LEN(sizeof hash, sodium_base64_VARIANT_ORIGINAL)];
    crypto_hash_sha256(hash, (const uint8_t *)source, strlen(source));
    sodium_bin2base64(digits, sizeof digits, hash, sizeof hash, sodium_base64_VARIANT_ORIGINAL);
    text_printf(policy, "; %s-src 'sha256-%s'", kind, digits);
}

void text_add_page(Text *text, Json *record, const char *replays) {
    enum { POLICY, STYLE, TABLE, DATA, SCRIPT, PART_COUNT };
    static const char *const marks[] = {"{{policy}}", "{{style}}", "{{table}}", "{{data}}",
                                        "{{script}}"};
    Text parts[PART_COUNT] = {0}, table = {0};
    text_add(&parts[STYLE], page_css);
    text_printf(&parts[SCRIPT], "%s%s%s%s%s%s", elements_js, state_js, machine_js, hart_js,
                viewer_js, page_js);
    /* The browser then runs nothing else, and fetches nothing. */
    text_add(&parts[POLICY], "default-src 'none'");
    add_permit(&parts[POLICY], "style", parts[STYLE].data);
    add_permit(&parts[POLICY], "script", parts[SCRIPT].data);
    text_add_table(&table, record, true, false);
    text_add_xml(&parts[TABLE], table.data);
    add_data(&parts[DATA], record, replays);

    const char *rest = page_html;
    for (unsigned part = 0; part < PART_COUNT; part++) {
        const char *mark = strstr(rest, marks[part]);
        text_append(text, rest, (size_t)(mark - rest));
        text_add(text, parts[part].data);
        rest = mark + strlen(marks[part]);
        text_free(&parts[part]);
    }
    text_add(text, rest);
    text_free(&table);
}
