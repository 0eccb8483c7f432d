# The identity of the built-in model, so that results of two different models are never added up.
MODEL_SOURCES := $(sort $(wildcard model/*.[ch] invariants/*.[ch] props/*.[ch]))

$(BUILD)/model_hash.c: $(MODEL_SOURCES)
	@mkdir -p $(@D)
	@echo "const char model_hash[] = \"$$(cat $^ | sha256sum | cut -c-64)\";" > $@

$(BUILD)/libtapc.a: $(call concrete,$(BUILD)/model_hash.c)

test-runs test-baseline test-shards: $(BUILD)/faults/load-skips-owner/build/tapc \
	$(BUILD)/faults/release-keeps-words/build/tapc
test-workflow test-gate: $(BUILD)/tests/flawed.so
test-gate: $(BUILD)/faults/pmp/fence-one-page-short.elf \
	$(patsubst %,$(BUILD)/tests/keystone-like/%.elf,floats-kept sealing-name-unchecked \
	destroy-locks-entry \
	floats-kept+sealing-reaches-os small/floats-kept+sealing-reaches-os \
	sealing-pointer-unchecked+sealing-name-unchecked)
