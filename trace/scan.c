#include "trace/scan.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static void advance(Cursor *cursor) {
    const char passed = *cursor->at++;
    cursor->line += passed == '\n' || (passed == '\r' && *cursor->at != '\n');
}

char scan_peek(Cursor *cursor) {
    while (cursor->at < cursor->end) {
        const char *at = cursor->at, *close;
        if (isspace((unsigned char)*at)) {
            advance(cursor);
        } else if (at[0] == '\xc2' && at[1] == '\xa0') { /* A no-break space, from a web page. */
            cursor->at += 2;
        } else if (at[0] == '#' || (at[0] == '/' && at[1] == '/')) {
            cursor->at += strcspn(at, "\r\n");
        } else if (at[0] == '/' && at[1] == '*' && (close = strstr(at + 2, "*/"))) {
            while (cursor->at < close + 2)
                advance(cursor);
        } else {
            return (char)(*at ? *at : '\x7f');
        }
    }
    return '\0';
}

typedef struct {
    Cursor *cursor, *steps;
    Text *out;                /* Null while a value is only passed over. */
    size_t mark, marked_line; /* An offset in `out`, and the line that it came from. */
    size_t values, items, bad_step;
    unsigned outer, depth;
    char closers[MAX_NESTING + 1], previous; /* `closers[depth]` ends what is open. */
} Copier;

static bool emit(Copier *copier, const char *bytes, size_t length) {
    if (!copier->out)
        return true;
    if (copier->out->length + length > MAX_PIECE_BYTES)
        return failed("more than %d MiB in one step or in the header", MAX_PIECE_BYTES >> 20);
    if (copier->out->length <= copier->mark)
        copier->marked_line = copier->cursor->line;
    text_append(copier->out, bytes, length);
    return true;
}

static bool copy_value(Copier *copier);

static bool pass_over_steps(Copier *copier) {
    *copier->steps = *copier->cursor;
    Copier passer = {.cursor = copier->cursor, .outer = 1, .depth = 1};
    if (!emit(copier, ":[]", 3))
        return false;
    const bool ok = copy_value(&passer);
    copier->steps->items = passer.items;
    copier->bad_step = ok ? 0 : passer.items;
    return ok;
}

static bool copy_string(Copier *copier) {
    Cursor *cursor = copier->cursor;
    const char *start = cursor->at, *end = start + 1;
    for (; *end != '"'; end += *end == '\\' && end[1] ? 2 : 1) {
        if (!*end || *end == '\n' || *end == '\r')
            return failed("a string is not closed");
        if (*end == '\\' && strncmp(end, "\\u0000", 6) == 0)
            return failed("a string holds a zero character");
    }
    cursor->at = end + 1;
    Cursor ahead = *cursor;
    if (scan_peek(&ahead) != ':')
        return emit(copier, start, (size_t)(cursor->at - start));

    if (copier->out && emit(copier, "\"", 1)) {
        text_add_number(copier->out, cursor->line);
        text_add(copier->out, ".");
        text_add_number(copier->out, copier->out->length);
        text_add(copier->out, ":");
    }
    if (!emit(copier, start + 1, (size_t)(end - start)))
        return false;
    ahead.at++;
    if (!copier->steps || copier->depth != 1 || strncasecmp(start, "\"steps\"", 7) != 0 ||
        scan_peek(&ahead) != '[')
        return true;
    *cursor = ahead;
    return pass_over_steps(copier);
}

static bool copy_word(Copier *copier) {
    Cursor *cursor = copier->cursor;
    size_t length = 0;
    while (isalnum((unsigned char)cursor->at[length]) ||
           (cursor->at[length] && strchr("+-._", cursor->at[length])))
        length++;
    if (!length && strncmp(cursor->at, "/*", 2) == 0)
        return failed("a comment is not closed");
    if (!*cursor->at)
        return failed("not JSON: a zero byte");
    if (!length)
        return failed("not JSON at \"%.*s\"; strings take straight double quotes",
                      (int)LESSER(strcspn(cursor->at, "\r\n"), (size_t)12), cursor->at);
    /* json-c refuses hexadecimal, drops leading zeroes and clamps, so such numbers go as strings.
     */
    const size_t quote =
        strncasecmp(cursor->at, "0x", 2) == 0 ||
        (*cursor->at == '0' && strspn(cursor->at, "0123456789") == length && length > 2) ||
        strspn(cursor->at, "-0123456789") > 18;
    cursor->at += length;
    /* The space keeps two words from joining into one. */
    return emit(copier, "\"", quote) && emit(copier, cursor->at - length, length) &&
           emit(copier, quote ? "\"" : " ", 1);
}

/* json-c would find an unclosed bracket too, but only at the end of the file. */
static bool copy_punctuation(Copier *copier, char mark) {
    const char closer = copier->closers[copier->depth];
    const bool opens = mark == '{' || mark == '[', closes = mark == '}' || mark == ']';
    if (!closer && !opens)
        return failed("not JSON: unexpected \"%c\"", mark);
    if ((closes && mark != closer) || (opens && closer == '}' && copier->previous != ':') ||
        (mark == ':' && closer == ']'))
        return failed("not JSON: unexpected \"%c\"; a bracket is missing or extra before it", mark);
    if (opens && copier->depth == MAX_NESTING)
        return failed("nested deeper than the limit of %d", MAX_NESTING);
    if (copier->out && (opens || mark == ',') && ++copier->values > MAX_PIECE_VALUES)
        return failed("more than %d values in one step or in the header", MAX_PIECE_VALUES);
    copier->items += mark == '{' && copier->depth == copier->outer + 1;
    copier->depth -= closes;
    if (opens)
        copier->closers[++copier->depth] = mark == '{' ? '}' : ']';
    return emit(copier, copier->cursor->at++, 1);
}

static bool copy_value(Copier *copier) {
    do {
        const char next = scan_peek(copier->cursor);
        if (!next)
            return failed(copier->depth ? "the text ends inside a list or an object"
                                        : "there is no JSON");
        if (!(next == '"'              ? copy_string(copier)
              : strchr("{}[],:", next) ? copy_punctuation(copier, next)
                                       : copy_word(copier)))
            return false;
        copier->previous = next;
    } while (copier->depth > copier->outer);
    return true;
}

bool parse_json(const char *text, size_t length, Json **value, size_t *stopped_at) {
    static json_tokener *tokener;
    if (!tokener && !(tokener = json_tokener_new()))
        out_of_memory();
    json_tokener_reset(tokener);
    *value = json_tokener_parse_ex(tokener, text, (int)length + 1);
    const enum json_tokener_error error = json_tokener_get_error(tokener);
    *stopped_at = json_tokener_get_parse_end(tokener);
    if (error == json_tokener_success && *stopped_at >= length)
        return true;
    json_object_put(*value);
    *value = NULL;
    return failed("not JSON: %s", error ? json_tokener_error_desc(error) : "text after the value");
}

bool scan_value(Cursor *cursor, Json **value, Cursor *steps) {
    static Text piece;
    text_cut(&piece, 0);
    scan_peek(cursor);
    Cursor start = *cursor;
    Copier copier = {cursor, steps, &piece}, again = {&start, steps, &piece};
    *value = NULL;
    if (!copy_value(&copier))
        return copier.bad_step ? failed_in("step %zu: line %zu", copier.bad_step, cursor->line)
                               : failed_in("line %zu", cursor->line);
    if (parse_json(piece.data, piece.length, value, &again.mark))
        return true;
    /* A second copy finds the line at which json-c stopped. */
    text_cut(&piece, 0);
    copy_value(&again);
    return failed_in("line %zu", again.marked_line);
}

const char *key_name(const char *label) {
    const char *colon = strchr(label, ':');
    return colon ? colon + 1 : label;
}

size_t key_line(const char *label) {
    return strtoul(label, NULL, 10);
}
