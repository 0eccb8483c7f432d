/* Model code that would mislead the prover stops the build, with its file and line. */
#include "tests/harness.h"

#include "tests/misuse/misuses.h"

#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

static int status_of_misuse(unsigned index) {
    int status = 0;
    fflush(NULL);
    const pid_t child = fork();
    if (child == 0) {
        if (freopen("said", "w", stderr) && setvbuf(stderr, NULL, _IONBF, 0) == 0)
            commit_misuse(index);
        _exit(0);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    return status;
}

static void each_misuse_names_its_line(void **state) {
    unsigned index = 0;
    for (Misuse misuse; (misuse = describe_misuse(index)).words; index++) {
        char place[128];
        snprintf(place, sizeof place, "%s:%d: ", misuse.file, misuse.line);
        const int status = status_of_misuse(index);
        const char *said = shell_exits(0, "cat said").out;
        assert_contains(said, misuse.words);
        assert_contains(said, place);
        assert_true(WIFEXITED(status) && WEXITSTATUS(status) == 2);
    }
    assert_true(index > 20);
}

static Ran check_state(const char *source) {
    write_file("code.c", source);
    return shell("cc -O0 -g -fPIC -c code.c && \"$SOURCE/logic/stateless.sh\" code.c code.o");
}

static void state_outside_the_machine_names_its_line(void **state) {
    static const char *const cases[][2] = {
        {"\nint kept;", "code.c:2: error: `kept` is writable"},
        {"\nstatic int kept = 1;\nint f(void) { return kept++; }", "code.c:2: error: `kept`"},
        {"int f(void) {\nstatic int kept;\nreturn kept++; }", "code.c:2: error: `"},
        {"\n__thread int kept;", "`kept` is writable"},
        {"\nint *const kept = &(int){1};", "is writable"},
        {"extern int kept;\nint f(void) { return kept; }", "code.c:2: error: `kept` is neither"},
        {"int rand(void);\nint f(void) { return rand(); }", "code.c:2: error: `rand` is neither"},
        {"extern int logic_sorts[];\nint f(void) { return *logic_sorts; }", "`logic_sorts`"},
        {"\n#ifdef LOGIC_SYMBOLIC\n#endif\nint f(void) { return 0; }", "code.c:2: error: the two"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Ran ran = check_state(cases[i][0]);
        assert_int_equal(ran.status, 1);
        assert_contains(ran.err, cases[i][1]);
    }
}

static void constant_tables_are_no_state(void **state) {
    const Ran ran = check_state("int logic_no(int);\n"
                                "static int f(int x) { static const int t[] = {1, 2};\n"
                                "                      return logic_no(t[x]); }\n"
                                "const struct { const char *name; int (*f)(int); } table[] = "
                                "{{\"f\", f}};\n");
    assert_int_equal(ran.status, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(each_misuse_names_its_line),
        scratch_test(state_outside_the_machine_names_its_line),
        scratch_test(constant_tables_are_no_state),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
