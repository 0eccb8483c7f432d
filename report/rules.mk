# `make test-browser` opens the HTML report in headless Chromium, and leaves screenshots in
# $(BUILD)/tests/.
test-story test-report test-shrink_and_promote test-browser: \
	$(BUILD)/faults/release-keeps-words/build/tapc
test-story test-browser: $(BUILD)/faults/pmp/snapshot-writable.so
test-browser: $(BUILD)/faults/pmp/crash-tells-address.elf $(BUILD)/faults/pmp/monitor-guard-short.elf
test-story: $(BUILD)/faults/pmp/leave-clears-entry.so

$(BUILD)/tests/browser: $(call concrete,tests/harness.c $(wildcard tests/browser/*.c)) \
		$(BUILD)/libtapc.a
	@mkdir -p $(@D)
	$(LINK) -lcmocka $(LIBRARIES)

.PHONY: test-browser
test-browser: $(BUILD)/tests/browser all
	@BUILD=$(abspath $(BUILD)) $< > $<.log 2>&1 || { cat $<.log; exit 1; }
	@sed -n 's/^\[  PASSED  \]/browser: passed/p' $<.log
