# The monitors that tests/test_monitor_*.c put under tapc.
COMPILE_TEST_MONITOR = $(call brief,CC) mkdir -p $(@D) && \
	$(COMPILE) -shared -o $@ $(filter %.c %.o,$^) -lsodium

$(BUILD)/tests/%.so: tests/monitors/%.c $(MODEL_OBJECTS)
	$(COMPILE_TEST_MONITOR)

$(BUILD)/tests/%-exporting.so: tests/monitors/%.c $(MODEL_OBJECTS)
	$(COMPILE_TEST_MONITOR) -DEXPORTS

test-monitor_traits: $(BUILD)/tests/variant.so $(BUILD)/tests/variant-exporting.so
test-monitor_failures test-hidden_findings: $(BUILD)/tests/unruly.so
test-resource_leaks: $(BUILD)/tests/wearing.so
test-monitor_examples: $(BUILD)/c-monitor.so $(BUILD)/faults/pmp/monitor-memory-accepted.so
test-hidden_findings test-hollow_passes test-unrepeated test-old_files: $(BUILD)/tests/flawed.so
