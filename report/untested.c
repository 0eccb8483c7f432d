/* What a run did not test, in a few lines. It goes by the words, so old records fold too. */
#include "report/record.h"

/* The important first. */
enum { OTHER, DECLINED, LACKED, SITUATION, MINOR, LINE_COUNT };

static const char *const endings[LINE_COUNT] = {
    [DECLINED] = ", which the monitor declined",
    [LACKED] = ", which the monitor lacks",
};

typedef struct {
    Text lines[LINE_COUNT];
    unsigned guard_tests;
    bool other_sizes;
} Folding;

static bool starts_with(const char *entry, const char *start) {
    return strncmp(entry, start, strlen(start)) == 0;
}

static bool is_fixed_dimension(const char *entry) {
    for (unsigned i = 0; i < DIMENSION_COUNT; i++)
        if (starts_with(entry, dimensions[i].name) &&
            starts_with(entry + strlen(dimensions[i].name), " other than "))
            return true;
    return false;
}

static bool is_property(const char *entry) {
    for (unsigned property = 0; property < PROPERTY_COUNT; property++)
        if (starts_with(entry, properties[property].name))
            return true;
    return false;
}

static void join(Text *line, const char *separator, const char *entry, size_t length) {
    text_add(line, line->length ? separator : "");
    text_append(line, entry, length);
}

static void fold(Folding *folding, const char *entry) {
    const size_t length = strlen(entry);
    for (unsigned line = DECLINED; line <= LACKED; line++) {
        const size_t ending = strlen(endings[line]);
        if (length > ending && strcmp(entry + length - ending, endings[line]) == 0) {
            join(&folding->lines[line], ", ", entry, length - ending);
            return;
        }
    }
    if (starts_with(entry, "Z3's test of "))
        folding->guard_tests++;
    else if (is_fixed_dimension(entry))
        folding->other_sizes = true;
    else
        join(&folding->lines[starts_with(entry, "the situations ")      ? SITUATION
                             : strstr(entry, " traces of the corpus, ") ? MINOR
                                                                        : OTHER],
             "; ", entry, length);
}

Json *fold_untested(const Json *record) {
    Folding folding = {0};
    Json *folded = json_object_new_array();
    for (unsigned whole_properties = 2; whole_properties-- > 0;)
        each_item (item, json_at(record, "untested"))
            if (item && is_property(json_object_get_string(item)) == whole_properties)
                fold(&folding, json_object_get_string(item));
    Text *minor = &folding.lines[MINOR];
    if (folding.guard_tests)
        text_printf(minor, "%s%u of Z3's tests of the guards", minor->length ? "; " : "",
                    folding.guard_tests);
    if (folding.other_sizes)
        text_printf(minor, "%ssizes other than the monitor's", minor->length ? "; " : "");
    for (unsigned line = 0; line < LINE_COUNT; line++) {
        if (folding.lines[line].length) {
            text_add(&folding.lines[line], endings[line] ? endings[line] : "");
            json_include(folded, folding.lines[line].data);
        }
        text_free(&folding.lines[line]);
    }
    return folded;
}
