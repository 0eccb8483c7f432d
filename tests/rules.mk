# Each tests/test_NAME.c is a cmocka program; `make test-NAME` runs it alone. The other .c files
# of tests/ are shared by all. A rules.mk adds a suite with `test: its-target`.
TEST_SOURCES := $(wildcard tests/test_*.c)
TESTS := $(TEST_SOURCES:tests/test_%.c=$(BUILD)/tests/%)
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

$(TESTS): $(BUILD)/tests/%: $(call concrete,tests/test_%.c \
		$(filter-out $(TEST_SOURCES),$(wildcard tests/*.c))) $(BUILD)/libtapc.a
	@mkdir -p $(@D)
	$(call brief,LD) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(BUILD)/libtapc.a \
		-lcmocka -lz3 $(LIBRARIES)

$(BUILD)/tests/differential: $(call symbolic,tests/differential/symbolic.c)
$(BUILD)/tests/misuse: $(call symbolic,tests/misuse/symbolic.c)

TEST_RUNS := $(patsubst $(BUILD)/tests/%,test-%,$(TESTS) $(PMP_TESTS))

.PHONY: test sanitize $(TEST_RUNS)
$(TEST_RUNS): test-%: $(BUILD)/tests/% all
	@BUILD=$(abspath $(BUILD)) $< > $<.log 2>&1 || { cat $<.log; exit 1; }
	@sed -n 's/^\[  PASSED  \]/$*: passed/p' $<.log

test: $(or $(ONLY_TESTS:%=test-%),$(TEST_RUNS))

sanitize:
	$(MAKE) test BUILD=$(BUILD)/sanitize CFLAGS='$(SANITIZE)'
