/* Lays the two machines' lines out as one C file. */
#include "export/test.h"
#include "report/words.h"

static void add_comment(Text *text, Script *script, const char *words) {
    const char *rest = harmless_words(script, words);
    for (size_t length; *rest; rest += length + (rest[length] == ' ')) {
        length = fold_point(rest, 96);
        text_printf(text, " * %.*s\n", (int)length, rest);
    }
}

static void add_heading(Text *text, Test *test) {
    Script *script = test->scripts;
    Text words = {0};
    text_printf(
        &words,
        "A regression test, exported by tapc, for firmware with the ABI %s. The firmware violated ",
        script->guest->abi->name);
    say_headline(&words, test->replay);
    text_add(text, "/*\n");
    add_comment(text, script, words.data);
    if (test->sides == ON_BOTH)
        add_comment(text, script, "Two machines run it, with LEFT as 1 and as 0.");
    text_add(text, " *\n *     make run FIRMWARE=IMAGE\n */\n");
    text_free(&words);
}

static void add_settings(Text *text, Test *test) {
    Script *script = test->scripts;
    const struct tapc_abi *abi = script->guest->abi;
    const struct tapc_function *exit = function_for(abi, TAPC_EXIT),
                               *leave = exit ? exit : function_for(abi, TAPC_PAUSE);
    text_printf(text,
                "#define SUPERVISOR_ENCLAVES %d\n"
                "#define HANDLER %s /* Holds the trap handler of an enclave in user mode. */\n"
                "#define SPARE %s /* The one register that the test cannot see after a call. */\n"
                "#define LEAVE() %s%s\n#include \"test.h\"\n\n"
                "/* What must hold. */\nconst struct check checks[] = {\n%s    {0},\n};\n",
                is_supervisor(abi), register_name(script, handler_register(abi)),
                register_name(script, test->spare), leave ? "ECALL" : "",
                leave ? call_in_c(script, leave) : "", test->checks.data);
}

/* As tapc's OS does. What a CSR holds after a reset is not defined. */
static void add_start(Text *text, Script *script) {
    const Csrs *csrs = script->guest->csrs;
    const struct tapc_function *timer = function_for(script->guest->abi, TAPC_SET_TIMER);
    size_t count = 0;
    text_add(
        text,
        "\nstatic void start_os(void) {\n    try(ENABLE_UNITS());\n    try(WRITE_FLOATS(0, 0));\n");
    text_add(text, csrs->vector_bytes ? "    try(WRITE_VECTORS(0, 0));\n    clear_csrs("
                                      : "    clear_csrs(");
    for (const Csr *csr = csrs->all; csr < csrs->all + csrs->count; csr++)
        if (csr->writer && csr->number != CSR_STVEC) {
            text_add(text, !count ? "" : count % 8 ? ", " : ",\n               ");
            text_add(text, csr_in_assembly(script, csr));
            count++;
        }
    text_add(text, ");\n");
    if (timer)
        text_printf(text, "    set(a0, NEVER);\n    ecall%s;\n    expect(%s, FOREIGN);\n",
                    call_in_c(script, timer), number_in_c(script, script->timer_status));
    text_add(text, "}\n");
}

static void add_title(Text *text, Script *script, size_t program, size_t step) {
    Text words = {0};
    if (!step)
        return;
    say_deed(&words, script->replay, step - 1, script->side);
    text_printf(text, program == OS_PROGRAM ? "    step(\"%zu. %s\");\n" : "    /* %zu. %s */\n",
                step, harmless_words(script, text_string(&words)));
    text_free(&words);
}

/* Takes the lines of one step off the front of `*rest`, which lie in the order of their steps. */
static void add_step(Text *text, Script *script, const Line **rest, size_t program, size_t step) {
    for (; *rest && (*rest)->step <= step; *rest = (*rest)->next) {
        if ((*rest)->program != program || !(*rest)->text)
            continue;
        if (!text->length)
            add_title(text, script, program, step);
        text_printf(text, "    %s\n", (*rest)->text);
    }
}

static void add_either(Text *text, const char *left, const char *right) {
    if (strcmp(left, right) == 0)
        text_add(text, left);
    else if (*left && *right)
        text_printf(text, "#if LEFT\n%s#else\n%s#endif\n", left, right);
    else
        text_printf(text, "#if %sLEFT\n%s%s#endif\n", *left ? "" : "!", left, right);
}

static void add_body(Text *text, Test *test, size_t program) {
    const Line *rest[] = {test->scripts[LEFT].first, test->scripts[RIGHT].first};
    for (size_t step = 0; step <= test->replay->length; step++) {
        Text sides[2] = {0};
        each_side (side, test->sides)
            add_step(&sides[side], &test->scripts[side], &rest[side], program, step);
        if (text->length && (sides[LEFT].length || sides[RIGHT].length))
            text_add(text, "\n");
        add_either(text, text_string(&sides[test->sides == 1U << RIGHT]),
                   text_string(&sides[test->sides != ON_LEFT]));
        text_free(&sides[LEFT]);
        text_free(&sides[RIGHT]);
    }
}

static size_t count_of(const char *part, const char *start, const char *end) {
    size_t count = 0;
    for (const char *at = start; (at = strstr(at, part)) && at < end; at++)
        count++;
    return count;
}

/* Guesses high how much code each step takes, to leave the middle of the page free for its cell. */
static void add_around_cell(Text *code, const char *body) {
    enum { ROOM = 1500, OF_LINE = 20, OF_NUMBER = 20, OF_WAY_OUT = 70 };
    size_t bytes = 0;
    for (const char *end; *body; body = end) {
        const char *gap = strstr(body, "\n\n");
        const bool fitted = bytes <= ROOM;
        end = gap ? gap + 2 : body + strlen(body);
        bytes += OF_LINE * count_of(";", body, end) + OF_NUMBER * count_of("0x", body, end) -
                 OF_LINE * count_of("SET(", body, end) / 2 +
                 OF_WAY_OUT * (count_of("ECALL(", body, end) + count_of("HONEST)", body, end) +
                               count_of("HOSTILE)", body, end) + count_of("FINISHED)", body, end));
        if (fitted && bytes > ROOM)
            text_add(code, "    SECOND_HALF();\n");
        text_append(code, body, (size_t)(end - body));
    }
}

static bool loads_code_in(const Text *os, size_t step) {
    char name[64];
    snprintf(name, sizeof name, ", enclave_of_step_%zu);", step);
    return strstr(text_string(os), name);
}

/* Enclaves that never run share their code, as their digests may have to be equal. */
static void add_enclaves(Text *names, Text *code, Test *test, const Text *os) {
    bool has_idle = false;
    for (size_t step = 1; step <= test->replay->length; step++) {
        Text body = {0};
        if (!loads_code_in(os, step))
            continue;
        add_body(&body, test, step);
        if (body.length) {
            text_printf(names, "void enclave_of_step_%zu(void);\n", step);
            text_printf(code, "\nENCLAVE(enclave_of_step_%zu) {\n    BEGIN();\n", step);
            add_around_cell(code, body.data);
            text_add(code, "    END();\n}\n");
        } else {
            text_printf(names, "%s#define enclave_of_step_%zu idle_enclave\n",
                        has_idle ? "" : "void idle_enclave(void);\n", step);
            has_idle = true;
        }
        text_free(&body);
    }
    if (has_idle)
        text_add(code, "\nENCLAVE(idle_enclave) {\n    BEGIN();\n    END();\n}\n");
}

void text_add_program(Text *text, Test *test) {
    Text os = {0}, names = {0}, enclaves = {0};
    each_side (side, test->sides) {
        Script *script = &test->scripts[side];
        insert_line(script, add_place(script, script->has_left ? ID_OS : script->guest->running),
                    "@stop(FINISHED);");
        if (test->caveat)
            insert_line(script, script->first, "step(\"%s\");", test->caveat);
    }
    add_body(&os, test, OS_PROGRAM);
    add_enclaves(&names, &enclaves, test, &os);
    add_heading(text, test);
    add_settings(text, test);
    add_start(text, test->scripts);
    text_printf(text, "\n%s%svoid run_os(void) {\n%s%s%s}\n%s", text_string(&names),
                names.length ? "\n" : "",
                has_reboot(test) ? "    switch (last_reboot()) {\n    case 0:\n" : "",
                text_string(&os), has_reboot(test) ? "    }\n" : "", text_string(&enclaves));
    text_free(&os);
    text_free(&names);
    text_free(&enclaves);
}
