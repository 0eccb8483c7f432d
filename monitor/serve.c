/* The monitor's end of the protocol. */
#include "monitor/monitor.h"
#include "trace/values.h"

#include <errno.h>
#include <unistd.h>

typedef struct {
    Monitor *monitor;
    Trace scratch; /* Its size is the machine's. */
    bool booted;
    Text out;
} Server;

static bool answer_hello(Server *server) {
    Json *traits = traits_record(&server->monitor->traits);
    text_printf(&server->out, "{\"status\": \"ok\", \"version\": %d, \"name\": ", PROTOCOL_VERSION);
    text_add_json(&server->out, server->monitor->name);
    if (json_object_object_length(traits))
        text_printf(&server->out, ", \"traits\": %s", json_object_to_json_string(traits));
    text_add(&server->out, "}");
    json_object_put(traits);
    return true;
}

static bool boot(Server *server) {
    server->booted = server->monitor->reset(server->monitor, &server->scratch.size) == ANSWERED;
    return server->booted;
}

static bool answer_reset(Server *server, Json *request) {
    static const char *const keys[] = {"op", "size"};
    Member members[LENGTH(keys)];
    struct tapc_size size = DEFAULT_SIZE;
    if (!read_members((Member){"", request}, keys, LENGTH(keys), members) ||
        !read_size(members[1], &size))
        return false;
    server->scratch.size = size;
    text_add(&server->out, boot(server) ? "{\"status\": \"ok\"}" : "{\"status\": \"refused\"}");
    return true;
}

static bool answer_action(Server *server, Json *request, size_t line) {
    Step step;
    Result result;
    arena_clear(&server->scratch.arena);
    if (!read_step(request, line, &server->scratch, &step))
        return false;
    if (step.raw)
        return failed("line %zu: only firmware takes this step", line);
    if (!(server->booted || boot(server)) ||
        server->monitor->act(server->monitor, &step.action[LEFT], &result) != ANSWERED)
        return false;
    text_add_result(&server->out, &result, parts_of(answer_of(&step), &result));
    if (server->monitor->traits.chooses_ids && creates_enclave(op_of(&step))) {
        text_cut(&server->out, server->out.length - 1);
        text_printf(&server->out, ", \"enclave\": %u}", result.enclave);
    }
    return true;
}

static const char *op_name_of(Json *request) {
    if (json_object_is_type(request, json_type_object)) {
        json_object_object_foreach (request, label, value)
            if (value && strcasecmp(key_name(label), "op") == 0)
                return json_object_get_string(value);
    }
    return "";
}

static bool answer(Server *server, Cursor line) {
    if (!scan_peek(&line))
        return true;
    Json *request;
    bool ok = scan_value(&line, &request, NULL) &&
              (!scan_peek(&line) || failed("line %zu: text follows the request", line.line));
    const char *op = op_name_of(request);
    ok = ok && (strcasecmp(op, "hello") == 0   ? answer_hello(server)
                : strcasecmp(op, "reset") == 0 ? answer_reset(server, request)
                                               : answer_action(server, request, line.line));
    json_object_put(request);
    if (ok)
        text_add(&server->out, "\n");
    return ok;
}

static bool send_answers(Text *out, int output) {
    while (out->length) {
        const ssize_t wrote = write(output, out->data, out->length);
        if (wrote < 0)
            return failed("cannot answer: %s", strerror(errno));
        text_drop_front(out, (size_t)wrote);
    }
    return true;
}

bool serve(Monitor *monitor, int input, int output, bool in_batches) {
    Server server = {.monitor = monitor};
    trace_begin(&server.scratch, &DEFAULT_SIZE, SCENARIO);
    server.scratch.any_id = monitor->traits.chooses_ids;
    Text in = {0};
    size_t number = 1;
    bool ok = true;
    for (ssize_t got = 1; ok && got > 0;) {
        char block[1 << 13];
        got = read(input, block, sizeof block);
        /* The last line needs no line break. */
        text_append(&in, got > 0 ? block : "\n", got > 0 ? (size_t)got : 1);
        char *start = in.data;
        for (char *end; ok && (end = memchr(start, '\n', (size_t)(in.data + in.length - start)));
             start = end + 1) {
            *end = '\0';
            ok = answer(&server, (Cursor){start, end, number++, 0}) &&
                 (in_batches || send_answers(&server.out, output));
        }
        text_drop_front(&in, (size_t)(start - in.data));
        ok = send_answers(&server.out, output) && ok &&
             (in.length <= MAX_LINE_BYTES ||
              failed("line %zu: longer than the limit of %d bytes", number, MAX_LINE_BYTES));
    }
    text_free(&in);
    text_free(&server.out);
    trace_free(&server.scratch);
    return ok;
}
