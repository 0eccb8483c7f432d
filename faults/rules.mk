PMP_FAULTS := $(basename $(notdir $(shell grep -Lx 'Needs: firmware' faults/pmp/*.patch </dev/null)))
like_faults = $(patsubst tests/firmware/faults/%.patch,$(BUILD)/tests/$1-like/%.elf,\
	$(shell grep -lx 'Abi: $1' tests/firmware/faults/*.patch </dev/null 2>/dev/null))
FAULT_IMAGES := $(patsubst %.patch,$(BUILD)/%.elf,$(wildcard faults/pmp/*.patch)) \
	$(call like_faults,keystone) $(call like_faults,cerberus)
FAULT_PROGRAMS := $(patsubst %.patch,$(BUILD)/%/build/tapc,$(wildcard faults/*.patch faults/observers/*.patch))

$(BUILD)/faults/%/build/tapc: faults/%.patch $(BUILD)/tapc $(BUILD)/model.so
	+@faults/build.sh $< $(BUILD) $(BUILD)/faults/$*

ifneq ($(filter-out $(FAULTS),$(FAULT)),)
$(error There is no fault $(FAULT). The faults are: $(FAULTS))
endif

$(BUILD)/patched/%/build/tapc: tests/patches/%.patch $(BUILD)/tapc $(BUILD)/model.so
	+@faults/build.sh $< $(BUILD) $(BUILD)/patched/$*

test-faults: $(addprefix $(BUILD)/,$(addsuffix /build/tapc,faults/release-keeps-words \
	faults/clone-is-thrifty patched/hollow patched/not-inductive))
test-soundness: $(BUILD)/faults/release-keeps-words/build/tapc
test-observers: $(BUILD)/faults/load-skips-owner/build/tapc

.PHONY: places faults model-faults fault-corpus mutants
faults: $(FAULT_PROGRAMS) $(FAULT_IMAGES) $(BUILD)/pmp-monitor.elf $(BUILD)/tests/keystone-like.elf \
		$(BUILD)/tests/cerberus-like.elf $(PMP_FAULTS:%=$(BUILD)/faults/pmp/%.so)
	@faults/catch.py $(BUILD) $(ONLY)
	@faults/proof.py $(BUILD) $(ONLY)
	@faults/claims.py $(BUILD) $(ONLY)

model-faults: $(FAULT_PROGRAMS)
	@faults/catch.py $(BUILD) $(FAULT_PROGRAMS:$(BUILD)/faults/%/build/tapc=%)
	@faults/proof.py $(BUILD)

places: $(BUILD)/tapc $(FAULT_IMAGES) $(BUILD)/pmp-monitor.elf \
		$(BUILD)/tests/keystone-like.elf $(BUILD)/tests/cerberus-like.elf
	@faults/places.py $(BUILD) $(ONLY)

fault-corpus: $(FAULT_PROGRAMS)
	@faults/record.py $(BUILD)

mutants: $(BUILD)/tapc $(BUILD)/model.so $(BUILD)/pmp-monitor.elf
	+@faults/mutants.py $(BUILD) $(ONLY)
	+@faults/firmware_mutants.py $(BUILD) $(ONLY)

.PHONY: exported-faults
exported-faults: $(BUILD)/tapc $(FAULT_IMAGES) $(BUILD)/pmp-monitor.elf \
		$(BUILD)/tests/keystone-like.elf $(BUILD)/tests/cerberus-like.elf
	@faults/exported.py $(BUILD) $(ONLY)
