# $(BUILD)/tests/penglai-like.elf and pagewise.elf are sound monitors whose enclaves run in user mode.
# $(BUILD)/tests/MONITOR/FAULT.elf is one of them with tests/shapes/faults/FAULT.patch applied.
# SHAPES_LAYOUT moves them: -Wl,--defsym=monitor_start=ADDRESS,--defsym=os_start=ADDRESS
SHAPES := tests/shapes
SHAPES_SHARED := start.S context.c keys.c ledger.c pmp.c pointers.c trap.c
SHAPES_OF_penglai-like := penglai.c penglai_pools.c penglai_tables.c
SHAPES_OF_pagewise := pagewise.c pagewise_pages.c
SHAPES_BORROWED := $(addprefix $(PMP)/rv64/,runtime.S blake2b.c device_tree.c)
SHAPES_SOURCES := $(wildcard $(SHAPES)/*.[chS])
SHAPES_INPUTS := $(SHAPES_SOURCES) $(SHAPES)/monitor.ld $(SHAPES)/rules.mk $(SHAPES_BORROWED) \
	$(PMP_HEADERS)
# Links the monitor $1 from the sources in the folder $2.
shapes_link = $(call brief,LD) $(PMP_RV64_LINK) $(SHAPES_LAYOUT) -T $(SHAPES)/monitor.ld -o $@ \
	$(addprefix $2/,$(SHAPES_SHARED) $(SHAPES_OF_$1)) $(SHAPES_BORROWED)
shapes_faults = $(patsubst $(SHAPES)/faults/%.patch,$(BUILD)/tests/$2/%.elf,\
	$(shell grep -lx 'Abi: $1' $(SHAPES)/faults/*.patch </dev/null 2>/dev/null))
SHAPES_FAULT_IMAGES := $(call shapes_faults,penglai,penglai-like) \
	$(call shapes_faults,pagewise,pagewise)
NOT_FOR_HOST += $(SHAPES)/%

$(BUILD)/tests/penglai-like.elf $(BUILD)/tests/pagewise.elf: $(BUILD)/tests/%.elf: $(SHAPES_INPUTS)
	@mkdir -p $(@D)
	$(call shapes_link,$*,$(SHAPES))

define shape_with_fault
@rm -rf $@.source && mkdir -p $@.source/$(SHAPES) && cp $(SHAPES_SOURCES) $@.source/$(SHAPES)
@patch -s -p1 -d $@.source <$<
$(call shapes_link,$(notdir $(@D)),$@.source/$(SHAPES)) -Wno-unused
endef

$(BUILD)/tests/penglai-like/%.elf: $(SHAPES)/faults/%.patch $(SHAPES_INPUTS)
	$(shape_with_fault)

$(BUILD)/tests/pagewise/%.elf: $(SHAPES)/faults/%.patch $(SHAPES_INPUTS)
	$(shape_with_fault)

$(BUILD)/tests/pagewise.so: tests/shapes/pagewise_driver.c $(wildcard include/*.h)
	@mkdir -p $(@D)
	$(call brief,LD) $(CC) $(LANGUAGE) $(WARNINGS) -shared -fPIC -o $@ $<
