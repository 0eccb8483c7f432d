#include "monitor/noise.h"

#include <string.h>

static bool has_request(const char *line) {
    return strstr(line, "{\"op\": \"");
}

static bool has_status(const char *line) {
    return strstr(line, "\"status\"");
}

bool is_blank_or_echo(const char *line) {
    return !line[strspn(line, " \t\r")] || (!has_status(line) && has_request(line));
}

/* A byte-order mark, a prompt or the zero bytes of a line that has just come up may precede it. */
const char *find_greeting(const char *line, size_t length) {
    const char *brace = memchr(line, '{', length);
    return brace && has_status(brace) ? brace : NULL;
}

const char *remedy_for(const char *line) {
    if (has_request(line))
        return "\nIt is mixed with the echo of a request. Turn the echo off, as with `stty -echo`.";
    if (*line == '{' && has_status(line))
        return "";
    return "\nEach line must be an answer. Send log lines to standard error, or end the "
           "command with `| grep --line-buffered '^{.*\"status\"'`.";
}
