/* Places in the model or in firmware, in words. */
#include "report/words.h"

/* Those of the model have no address. */
static bool is_in_firmware(const Json *place) {
    return json_at(place, "address");
}

/* The length of the folder that all of the firmware's files lie in. `path` gets one of them. */
static size_t common_folder(Json *places, const char **path) {
    size_t length = 0;
    *path = NULL;
    each_item (place, places) {
        const char *file = json_string_at(place, "file");
        if (!is_in_firmware(place) || !*file)
            continue;
        if (!*path)
            length = strlen(*path = file);
        while (length && ((*path)[length - 1] != '/' || strncmp(*path, file, length) != 0))
            length--;
    }
    return length;
}

/* A long folder is said once, so that no path has to be folded. Gives how much of each that is. */
static size_t add_heading(Text *text, const char *margin, const char *words, Json *places) {
    enum { SHORT_FOLDER = 24 };
    const char *path;
    const size_t length = common_folder(places, &path), said = length > SHORT_FOLDER ? length : 0;
    Text line = {0};
    text_add(&line, words);
    if (said)
        text_printf(&line, ", in %.*s", (int)said - 1, path);
    text_add(&line, ":");
    text_add(text, *margin ? "" : "\n");
    text_add_paragraph(text, margin, line.data);
    text_free(&line);
    return said;
}

static void say_place(Text *text, const Json *place, size_t said) {
    if (*json_string_at(place, "file"))
        text_printf(text, "%s:%u",
                    json_string_at(place, "file") + (is_in_firmware(place) ? said : 0),
                    (unsigned)json_count_at(place, "line"));
    else
        text_add(text, json_string_at(place, "address"));
    if (json_at(place, "function"))
        text_printf(text, " in %s", json_string_at(place, "function"));
}

void text_add_places(Text *text, Json *places, const char *margin, size_t most) {
    const bool is_ranked =
        json_length(places) && is_in_firmware(json_object_array_get_idx(places, 0));
    const size_t said =
        is_ranked ? add_heading(text, margin, "Where to look, the likeliest first", places) : 0;
    each_item (place, places) {
        Text line = {0}, lead = {0};
        text_add(&lead, margin);
        if (is_in_firmware(place))
            text_printf(&lead, "%3zu. ", place_at + 1);
        say_place(&line, place, said);
        text_printf(&line, ": %s", json_string_at(place, "role"));
        if (json_at(place, "reason"))
            text_printf(&line, " (%s)", json_string_at(place, "reason"));
        if (json_count_at(place, "step"))
            text_printf(&line, " (step %zu)", (size_t)json_count_at(place, "step"));
        if (place_at < most)
            text_add_paragraph(text, text_string(&lead), line.data);
        text_free(&line);
        text_free(&lead);
    }
}

void text_add_stack(Text *text, const char *heading, Json *stack) {
    const size_t said = stack ? add_heading(text, "", heading, stack) : 0;
    each_item (frame, stack) {
        Text line = {0};
        say_place(&line, frame, said);
        text_add(&line, json_at(frame, "inlined") ? " (inlined)" : "");
        text_add_paragraph(text, "  ", line.data);
        text_free(&line);
    }
}
