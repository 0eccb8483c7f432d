/*
 * A step of the build. Symbolic evaluation takes every branch, so it sees all that a check could
 * read in any state. That is what lets the runner skip a check whose inputs were not written.
 * It evaluates the actions and premises too, so that a misuse of the vocabulary fails the build.
 */
#include "check/footprints.h"
#include "model/fields.h"
#include "prove/encode.h"

#include <inttypes.h>
#include <signal.h>
#include <stdio.h>

static void on_crash(int number) {
    /* NOLINTNEXTLINE(bugprone-signal-handler): it never returns, and the build fails anyway. */
    logic_misuse("this crashed; a variable may be used before it has a value");
}

static void evaluate_premises(PropertyId property, ObserverId observer, unsigned op) {
    for (unsigned sides = ON_LEFT; sides <= ON_BOTH; sides++) {
        Encoding step;
        logic_open(false);
        encode_boot(&step, observer);
        encode_step(&step, property, op, sides);
        logic_close();
    }
}

static void note_reads(Readers *readers, ObserverId observer, unsigned op, uint64_t checks) {
    Encoding step;
    logic_open(false);
    encode_start(&step, observer);
    encode_step(&step, SCENARIO, op, ON_BOTH);
    logic.focus = logic_unknown("e", ID);
    each_bit (index, checks) {
        logic.read_in_focus = logic.read_elsewhere = 0;
        check_holds_for(check_at((unsigned)index), &step.pair, LEFT, logic.focus);
        for (unsigned tag = 0; tag < FIELD_COUNT; tag++) {
            readers[tag].anywhere |= (logic.read_elsewhere >> tag & 1) << index;
            readers[tag].own_row |= (logic.read_in_focus >> tag & 1) << index;
        }
    }
    logic_close();
}

int main(void) {
    Readers readers[FIELD_COUNT] = {0};
    signal(SIGSEGV, on_crash);
    set_machine_size(&DEFAULT_SIZE);
    for (unsigned op = 0; op < OP_COUNT; op++) {
        for (PropertyId property = 0; property <= MEASUREMENT; property++) {
            evaluate_premises(property, NO_OBSERVER, op);
            note_reads(readers, NO_OBSERVER, op, checks_of(property));
        }
        for (ObserverId observer = NO_OBSERVER + 1; observer < OBSERVER_COUNT; observer++) {
            evaluate_premises(CONFIDENTIALITY, observer, op);
            note_reads(readers, observer, op, checks_of_observer(observer));
        }
    }
    puts("#include \"check/footprints.h\"\n\nconst Readers readers_of[FIELD_COUNT] = {");
    for (unsigned tag = 0; tag < FIELD_COUNT; tag++)
        printf("    [FIELD_%s] = {%#" PRIx64 ", %#" PRIx64 "},\n", fields[tag].name,
               readers[tag].anywhere, readers[tag].own_row & ~readers[tag].anywhere);
    puts("};");
    return fclose(stdout) != 0;
}
