/* The HTML report, as a browser shows it. A script error or a blocked request fails any test. */
#include "tests/browser/browser.h"
#include "tests/firmware.h"
#include "tests/triage/samples.h"

static const char *text_of(const char *selector) {
    return browser_ask("[...document.querySelectorAll(`%s`)].map((it) => it.textContent).join('|')",
                       selector);
}

static void assert_step(const char *position) {
    assert_string_equal(text_of(".position"), position);
}

static void open_report(int status, const char *command) {
    shell_exits(status, COPY_SAMPLES "%s --html page.html", command);
    browser_open("page.html");
}

static void it_opens_at_the_failure(void **state) {
    open_report(1, FAULTY " report " LEAK);
    assert_contains(text_of("h1"), "violated");
    assert_string_equal(text_of(".finding h3"), "release: breaks public-memory");
    assert_step("step 11 of 11");
    assert_contains(text_of(".explanation"), "page 3, owned by the OS: left 5, right 0");
    assert_string_equal(text_of(".left .page.blamed"), "3OS5✗≠Δ");
    assert_string_equal(text_of(".right .page.blamed"), "3OS0✗≠Δ");
    assert_int_equal(browser_requests(), 0);
    browser_photograph("failure");
}

static void keys_step(void **state) {
    open_report(1, FAULTY " report " LEAK);
    browser_press("ArrowRight");
    assert_step("step 11 of 11");
    browser_press("ArrowLeft");
    assert_step("step 10 of 11");
    assert_contains(text_of(".left .page.changed"), "3blocked5");
    browser_press("Home");
    browser_press("ArrowLeft");
    assert_step("step 0 of 11");
    assert_string_equal(text_of(".machine .differs"), "");
    browser_press("ArrowRight");
    assert_contains(text_of(".steps [aria-current]"), "launch");
    browser_press("d");
    assert_step("step 7 of 11");
    browser_press("End");
    assert_step("step 11 of 11");
}

static void clicks_step(void **state) {
    open_report(1, FAULTY " report " LEAK);
    browser_click("button[title='Left arrow']");
    assert_step("step 10 of 11");
    browser_click(".steps li:nth-child(7)");
    assert_step("step 6 of 11");
    browser_click("button[title='Right arrow']");
    assert_step("step 7 of 11");
    assert_string_equal(browser_ask("location.hash"), "#1/7");
}

static void it_draws_mappings_and_the_tree(void **state) {
    shell_exits(1, COPY_SAMPLES "PATH=" FAULTY_TREE "/build tapc report " LEAK " --html page.html");
    browser_open("page.html#1/7");
    assert_step("step 7 of 11");
    assert_string_equal(text_of(".left .tree li li .chip"), "enclave 1");
    assert_contains(text_of(".left .tree > ul > li > .enclave"), "snapshot");
    assert_string_equal(text_of(".left .addresses .row.differs"), "va 1 → 3rw-private≠Δ");
    /* The last line ends at the fourth row of pages on the left, and the second on the right. */
    const char *ends = browser_ask("[...document.querySelectorAll('path:last-child')].map((it) => "
                                   "Math.floor(it.getPointAtLength(1e6).y / ROW_HEIGHT)).join()");
    assert_string_equal(ends, "3,1");
    assert_contains(text_of(".cells"), "enclave 1's page of address 131");
    browser_photograph("report"); /* docs/report.png is cut from this. */
}

static void it_shows_a_run_and_its_faults(void **state) {
    open_report(1, "for p in invariants confidentiality; do " FAULTY " fuzz --property $p --jobs 1 "
                   "--seed 18446744073709551001 --steps 1000000; done; " FAULTY " report results");
    assert_string_equal(browser_ask("document.querySelectorAll('.finding').length"), "1");
    assert_contains(text_of(".runs"), "18446744073709551001");
    assert_contains(text_of(".coverage"), "copy on write");
    assert_contains(text_of("details[open] .headline"), "invariants");
    browser_photograph("run");
    browser_press("n");
    assert_contains(text_of("details[open] .headline"), "confidentiality");
    browser_click(".causes button");
    assert_contains(text_of("details[open] .headline"), "invariants");
    browser_click("details[open] summary");
    assert_string_equal(text_of(".viewer"), "");
}

static void foreign_text_stays_text(void **state) {
    open_report(1, "tapc report " AWKWARD);
    assert_string_equal(text_of(".description"),
                        "</script><img src=x onerror=\"window.ran=1\"><!-- {{script}} "
                        "\\x1b[31m\\x202e&lt;");
    assert_contains(text_of("header"), "</script><b id=name>");
    assert_contains(text_of(".fact"), "</pre></noscript><script>window.ran=1</script>\\x1b]0;");
    assert_contains(text_of(".viewer"), "does not export its state");
    assert_string_equal(text_of("img, #name"), "");
    assert_string_equal(browser_ask("`${window.ran} ${document.scripts.length}`"), "undefined 2");
    assert_int_equal(browser_requests(), 0);
    browser_photograph("foreign-text");
}

static void a_large_machine_stays_short(void **state) {
    open_report(1, "sed -i 's/\"steps\"/\"size\": {\"enclaves\": 64, \"virtual_pages\": 256, "
                   "\"physical_pages\": 1024, \"registers\": 32}, &/' leak.json && " FAULTY
                   " report " LEAK);
    assert_string_equal(text_of(".left .page .number"), "0|1|2|3|4–1023");
}

static void a_crowd_does_not_hide_the_failure(void **state) {
    open_report(1, "sed -i 's/\"steps\"/\"size\": {\"physical_pages\": 200}, &/; "
                   "s/\"pages\": .3./\"pages\": [199]/' leak.json && "
                   "seq 100 | sed 's/.*/{\"op\": \"poke\", \"pa\": &, \"value\": &},/' | "
                   "sed -i '/\"steps\"/r /dev/stdin' leak.json && " FAULTY " report " LEAK);
    assert_string_equal(browser_ask("document.querySelectorAll('.left .page').length"), "24");
    assert_contains(text_of(".left .page.blamed"), "199OS5");
    browser_photograph("crowd");
    browser_click(".crowd button");
    assert_string_equal(browser_ask("document.querySelectorAll('.left .page').length"), "103");
}

static void a_long_trace_shows_its_end(void **state) {
    open_report(1, "yes '{\"op\": \"read_pc\"},' | head -n 3000 | "
                   "sed -i '/\"resume\"/r /dev/stdin' leak.json && " FAULTY " report " LEAK);
    assert_step("step 3011 of 3011");
    assert_contains(text_of(".left .page.blamed"), "3OS5");
    browser_press("Home");
    assert_contains(text_of(".steps [aria-current]"), "after 2,011 steps");
    assert_contains(text_of(".left .cpu"), "enclave 1 runs");
}

static void it_draws_what_a_monitor_exports(void **state) {
    /* It lets the clone write to its root's page. No result gives that away, but the state does. */
    open_report(0, "tapc report " LEAK " --monitor $BUILD/faults/pmp/snapshot-writable.so");
    browser_press("End");
    assert_contains(text_of(".viewer"), "that the monitor exports");
    assert_string_equal(text_of(".left .page.differs"), "1enclave 05≠");
}

static void it_says_when_the_monitor_is_missing(void **state) {
    open_report(1, "tapc fuzz --jobs 1 --seed 1 --monitor " FAULTY_TREE "/build/model.so; "
                   "tapc report results");
    assert_contains(text_of(".headline"), "not reproduced here");
    assert_contains(text_of(".caveat"), "but this ran on the built-in model");
    assert_contains(text_of(".command"), "/build/model.so");
    assert_contains(text_of(".steps [aria-current]"), "failed here when found");
    browser_photograph("missing-monitor");
}

static void it_draws_the_real_machines(void **state) {
    open_report(1, "tapc report" STORED("crash-tells-address"));
    assert_step("step 6 of 6");
    assert_contains(text_of(".cells tbody tr:first-child"), "a2✗0x");
    assert_contains(text_of(".source .here"), "REGISTER_A2] = address");
    assert_contains(text_of(".left .ram tbody tr"), "0x808000004 KiBenclave 0---");
    browser_click(".steps li:nth-child(4)");
    assert_contains(text_of(".left .deed"), "OS calls enter");
    assert_contains(text_of(".left .ram tbody tr"), "0x808000004 KiBenclave 0rwx");
    browser_photograph("firmware");
}

static void it_marks_memory_that_the_pmp_leaves_open(void **state) {
    open_report(1, "tapc report" STORED("monitor-guard-short"));
    assert_contains(text_of(".ram tr.blamed"), "0x80100000✗");
    assert_contains(text_of(".ram tr.blamed"), "iBmonitorrwx");
}

static void names_from_firmware_stay_text(void **state) {
    open_report(1, MAKE_ODD_IMAGE "tapc report" ON_ODD_IMAGE);
    assert_contains(text_of(".source .line"), "<b id=name>]");
    assert_string_equal(text_of("#name"), "");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(it_opens_at_the_failure),
        scratch_test(keys_step),
        scratch_test(clicks_step),
        scratch_test(it_draws_mappings_and_the_tree),
        scratch_test(it_shows_a_run_and_its_faults),
        scratch_test(foreign_text_stays_text),
        scratch_test(a_large_machine_stays_short),
        scratch_test(a_crowd_does_not_hide_the_failure),
        scratch_test(a_long_trace_shows_its_end),
        scratch_test(it_draws_what_a_monitor_exports),
        scratch_test(it_says_when_the_monitor_is_missing),
        scratch_test(it_draws_the_real_machines),
        scratch_test(it_marks_memory_that_the_pmp_leaves_open),
        scratch_test(names_from_firmware_stay_text),
    };
    return cmocka_run_group_tests(tests, browser_start, browser_stop);
}
