# fuzz/target.c for coverage-guided fuzzers: $(BUILD)/tapc-libfuzzer and $(BUILD)/tapc-afl, and the
# same under $(BUILD)/faults/NAME/ with that fault.
LIB_FUZZING_ENGINE ?= -fsanitize=fuzzer
libfuzzer_CC ?= clang -fsanitize=fuzzer-no-link
afl_CC ?= AFL_QUIET=1 afl-clang-fast

# Only these are instrumented. Feedback from the rest costs time and says nothing of the platform.
GUIDING := $(TWICE) logic/concrete.c fuzz/decode.c
TARGET_PARTS := $(call concrete,fuzz/target.c) $(BUILD)/libtapc.a
patched_by = $(shell sed -n 's|^+++ b/||p' faults/$1.patch)
guiding = $(patsubst %.c,$(BUILD)/$1/%.o,$(filter-out $2,$(GUIDING)))

define PEER
$(call guiding,$1): $(BUILD)/$1/%.o: %.c $(BUILD)/concrete/%.o
	@mkdir -p $$(@D)
	$$(call brief,CC) $$($1_CC) $$(LANGUAGE) $$(CFLAGS) -c -o $$@ $$<

$(BUILD)/tapc-$1: $(call guiding,$1) $(TARGET_PARTS)
	$$(call brief,CC) $$($1_CC) $2 $$(CFLAGS) -o $$@ $$^ $$(LIBRARIES)

$(BUILD)/faults/%/tapc-$1: $(BUILD)/faults/%/build/tapc $(call guiding,$1) $(TARGET_PARTS)
	@$$($1_CC) $2 $$(LANGUAGE) $$(CFLAGS) -w -o $$@ $$(addprefix $$(@D)/,$$(call patched_by,$$*)) \
		$$(call guiding,$1,$$(call patched_by,$$*)) $(TARGET_PARTS) $$(LIBRARIES)
endef
$(eval $(call PEER,libfuzzer,$(LIB_FUZZING_ENGINE)))
$(eval $(call PEER,afl,-fsanitize=fuzzer))
