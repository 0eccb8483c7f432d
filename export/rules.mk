$(BUILD)/libtapc.a: $(call concrete,$(wildcard export/*.c))
$(call concrete,export/kit.c): $(wildcard export/kit/*)

test-export: $(BUILD)/pmp-monitor.elf \
	$(patsubst %,$(BUILD)/tests/keystone-like%.elf,/floats-kept /destroy-unscrubbed) \
	$(BUILD)/tests/keystone-like.elf \
	$(patsubst %,$(BUILD)/faults/pmp/%.elf,floats-inherited region-wraps reset-keeps-secrets \
		stale-translations)
