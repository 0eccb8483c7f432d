/* What a run did not test: recording it with its kind, and folding it into a few lines. */
#include "report/record.h"

#include <stdarg.h>

#define KINDS_KEY "untested_kinds"

/* The important first. */
enum { MAIN_LINE, DECLINED_LINE, LACKED_LINE, SITUATIONS_LINE, MINOR_LINE, LINE_COUNT };

static const struct {
    const char *name;
    unsigned line;
    const char *ending; /* What follows the subject, or a list of them. Null if it has none. */
} kinds[UNTESTED_KIND_COUNT] = {
    [UNTESTED_PROPERTY] = {"property", MAIN_LINE},
    [UNTESTED_OTHER] = {"other", MAIN_LINE},
    [UNTESTED_DECLINED] = {"declined", DECLINED_LINE, ", which the monitor declined"},
    [UNTESTED_LACKED] = {"lacked", LACKED_LINE, ", which the monitor lacks"},
    [UNTESTED_SITUATIONS] = {"situations", SITUATIONS_LINE},
    [UNTESTED_CORPUS] = {"corpus", MINOR_LINE},
    [UNTESTED_GUARD_TEST] = {"guard_test", MINOR_LINE},
    [UNTESTED_SIZE] = {"size", MINOR_LINE},
};

void record_untested(Json *record, UntestedKind kind, const char *format, ...) {
    char subject[1024];
    va_list values;
    va_start(values, format);
    vsnprintf(subject, sizeof subject, format, values);
    va_end(values);

    Text words = {0};
    text_printf(&words, "%s%s", subject, kinds[kind].ending ? kinds[kind].ending : "");
    /* The key must be the sentence as the list has it, which is valid UTF-8. */
    Json *valid = json_string(words.data);
    const char *sentence = json_object_get_string(valid);
    json_include(json_array_in(record, "untested"), sentence);
    Json *about = json_object_in(json_object_in(record, KINDS_KEY), sentence);
    json_set_string(about, "kind", kinds[kind].name);
    json_set_string(about, "subject", kinds[kind].ending ? subject : NULL);
    json_object_put(valid);
    text_free(&words);
}

void merge_untested(Json *summary, const Json *run) {
    each_item (item, json_at(run, "untested")) {
        if (!item)
            continue;
        const char *sentence = json_object_get_string(item);
        Json *about = json_at(json_at(run, KINDS_KEY), sentence);
        json_include(json_array_in(summary, "untested"), sentence);
        if (about)
            json_object_object_add(json_object_in(summary, KINDS_KEY), sentence, json_copy(about));
    }
}

/* An earlier release gives no kind, and a later one may give a new one. */
static UntestedKind kind_of(const Json *about) {
    for (UntestedKind kind = 0; kind < UNTESTED_KIND_COUNT; kind++)
        if (strcmp(json_string_at(about, "kind"), kinds[kind].name) == 0)
            return kind;
    return UNTESTED_OTHER;
}

/* Lists the entries of one kind, and returns how many there are. */
static unsigned list_entries(Text *list, const Json *record, UntestedKind kind) {
    unsigned total = 0;
    each_item (item, json_at(record, "untested")) {
        const char *sentence = json_object_get_string(item);
        const Json *about = sentence ? json_at(json_at(record, KINDS_KEY), sentence) : NULL;
        if (!sentence || kind_of(about) != kind)
            continue;
        if (total++)
            text_add(list, kinds[kind].ending ? ", " : "; ");
        text_add(list, kinds[kind].ending ? json_string_at(about, "subject") : sentence);
    }
    return total;
}

static void fold_kind(Text *line, const Json *record, UntestedKind kind) {
    Text list = {0};
    const unsigned total = list_entries(&list, record, kind);
    if (!total)
        return;
    text_add(line, line->length ? "; " : "");
    if (kind == UNTESTED_GUARD_TEST)
        text_printf(line, "%u of Z3's tests of the guards", total);
    else if (kind == UNTESTED_SIZE)
        text_add(line, "sizes other than the monitor's");
    else
        text_printf(line, "%s%s", text_string(&list), kinds[kind].ending ? kinds[kind].ending : "");
    text_free(&list);
}

Json *fold_untested(const Json *record) {
    Json *folded = json_object_new_array();
    Text lines[LINE_COUNT] = {0};
    for (UntestedKind kind = 0; kind < UNTESTED_KIND_COUNT; kind++)
        fold_kind(&lines[kinds[kind].line], record, kind);
    for (Text *line = lines; line < lines + LINE_COUNT; line++) {
        if (line->length)
            json_include(folded, line->data);
        text_free(line);
    }
    return folded;
}
