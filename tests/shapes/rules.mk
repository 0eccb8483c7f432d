# $(BUILD)/tests/penglai-like.elf and pagewise.elf are sound monitors whose enclaves run in user mode.
# $(BUILD)/tests/MONITOR/FAULT.elf is one of them with tests/shapes/faults/FAULT.patch applied;
# ONE+OTHER.elf has both.
SHAPES := tests/shapes
SHAPES_SHARED := start.S context.c keys.c ledger.c pmp.c pointers.c trap.c
SHAPES_OF_penglai-like := penglai.c penglai_pools.c penglai_tables.c
SHAPES_OF_pagewise := pagewise.c pagewise_pages.c
SHAPES_BORROWED := $(addprefix $(PMP)/rv64/,runtime.S blake2b.c device_tree.c)
SHAPES_SOURCES := $(filter-out %_driver.c,$(wildcard $(SHAPES)/*.[chS]))
SHAPES_INPUTS := $(SHAPES_SOURCES) $(SHAPES)/monitor.ld $(SHAPES)/rules.mk $(SHAPES_BORROWED) \
	$(PMP_HEADERS)
# Links the monitor $1 from the sources in the folder $2.
shapes_link = $(call brief,LD) $(PMP_RV64_LINK) $(SHAPES_LAYOUT) -T $(SHAPES)/monitor.ld -o $@ \
	$(addprefix $2/,$(SHAPES_SHARED) $(SHAPES_OF_$1)) $(SHAPES_BORROWED)
shapes_faults = $(patsubst $(SHAPES)/faults/%.patch,$(BUILD)/tests/$2/%.elf,\
	$(shell grep -lx 'Abi: $1' $(SHAPES)/faults/*.patch </dev/null 2>/dev/null))
SHAPES_FAULT_IMAGES := $(call shapes_faults,penglai,penglai-like) \
	$(call shapes_faults,pagewise,pagewise)

$(BUILD)/tests/penglai-like.elf $(BUILD)/tests/pagewise.elf: $(BUILD)/tests/%.elf: $(SHAPES_INPUTS)
	@mkdir -p $(@D)
	$(call shapes_link,$*,$(SHAPES))

$(BUILD)/tests/pagewise-moved.elf: SHAPES_LAYOUT := -Wl,--defsym=monitor_start=0x80040000,--defsym=os_start=0x80403000
$(BUILD)/tests/pagewise-moved.elf: $(SHAPES_INPUTS)
	@mkdir -p $(@D)
	$(call shapes_link,pagewise,$(SHAPES))

define shape_with_fault
@rm -rf $@.source && mkdir -p $@.source/$(SHAPES) && cp $(SHAPES_SOURCES) $@.source/$(SHAPES)
@cat $(patsubst %,$(SHAPES)/faults/%.patch,$(subst +, ,$*)) | patch -s -p1 -d $@.source
$(call shapes_link,$(notdir $(@D)),$@.source/$(SHAPES)) -Wno-unused
endef

$(BUILD)/tests/penglai-like/%.elf: $(wildcard $(SHAPES)/faults/*.patch) $(SHAPES_INPUTS)
	$(shape_with_fault)

$(BUILD)/tests/pagewise/%.elf: $(wildcard $(SHAPES)/faults/*.patch) $(SHAPES_INPUTS)
	$(shape_with_fault)

$(BUILD)/tests/pagewise.so: tests/shapes/pagewise_driver.c $(wildcard include/*.h)
	@mkdir -p $(@D)
	$(call brief,LD) $(CC) $(LANGUAGE) $(WARNINGS) -shared -fPIC -o $@ $<

SHAPES_IMAGES := $(addprefix $(BUILD)/tests/,penglai-like.elf pagewise.elf pagewise.so)
faults places exported-faults: $(SHAPES_IMAGES) $(SHAPES_FAULT_IMAGES)
test-drivers: $(SHAPES_IMAGES) $(SOUND_IMAGES) $(patsubst %,$(BUILD)/%.elf,\
	faults/pmp/region-wraps faults/pmp/measurement-skips-block $(addprefix tests/,pagewise-moved \
		keystone-like/floats-kept cerberus-like/snapshot-writable \
		$(addprefix pagewise/,page-added-after-seal entered-before-seal) \
		$(addprefix penglai-like/,gigapage-accepted used-frame-unguarded os-faults-halt+block-reused-unscrubbed)))
