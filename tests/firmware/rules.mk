# $(BUILD)/tests/ABI-like.elf is the sound test firmware for the ABI keystone or cerberus, and
# $(BUILD)/tests/ABI-like/FAULT.elf is the same with tests/firmware/faults/FAULT.patch applied. ONE+OTHER.elf
# has both, and keystone-like/small/FAULT.elf is built with -Os.
LIKE := tests/firmware
LIKE_SHARED := $(addprefix $(LIKE)/,context.c enclave.c harts.c keys.c memory.c trap.c)
LIKE_BORROWED := $(addprefix $(PMP)/rv64/,start.S runtime.S blake2b.c device_tree.c)
LIKE_INPUTS := $(wildcard $(LIKE)/*.[ch]) $(LIKE)/rules.mk $(PMP_IMAGE_INPUTS)
LIKE_LINK = $(PMP_RV64_LINK) -I. -T $(PMP)/rv64/firmware.ld -o $@ $(LIKE_BORROWED)

$(BUILD)/tests/%-like.elf: $(LIKE)/%.c $(LIKE_INPUTS)
	@mkdir -p $(@D)
	$(call brief,LD) $(LIKE_LINK) $(LIKE_SHARED) $<

define like_with_fault
@rm -rf $@.source && mkdir -p $@.source/$(LIKE) && cp $(LIKE)/*.[ch] $@.source/$(LIKE)
$(call brief,LD) cat $(patsubst %,$(LIKE)/faults/%.patch,$(subst +, ,$*)) | patch -s -p1 -d $@.source
@$(LIKE_LINK) -Wno-unused $2 $(addprefix $@.source/,$(LIKE_SHARED) $(LIKE)/$1.c)
endef

LIKE_PATCHES := $(wildcard $(LIKE)/faults/*.patch)

$(BUILD)/tests/keystone-like/small/%.elf: $(LIKE_PATCHES) $(LIKE_INPUTS)
	$(call like_with_fault,keystone,-Os)

$(BUILD)/tests/keystone-like/%.elf: $(LIKE_PATCHES) $(LIKE_INPUTS)
	$(call like_with_fault,keystone)

$(BUILD)/tests/cerberus-like/%.elf: $(LIKE_PATCHES) $(LIKE_INPUTS)
	$(call like_with_fault,cerberus)
