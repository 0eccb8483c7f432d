# The PMP monitor. The top Makefile includes this; paths are from the repository's root.
BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS ?= -Wall -Wextra -Wshadow -Werror
RV64_CC ?= riscv64-unknown-elf-gcc

PMP := examples/pmp-monitor
PMP_FIRMWARE := $(wildcard $(PMP)/firmware/*.c)
PMP_BOARD := $(PMP_FIRMWARE) $(wildcard $(PMP)/sim/*.c)
PMP_PLUGIN := $(PMP_BOARD) $(wildcard $(PMP)/adapter/*.c)
PMP_HEADERS := $(wildcard $(PMP)/*/*.h $(PMP)/*/*/*.h) $(wildcard include/*.h) \
	firmware/drivers/pmp.h
PMP_DRIVER := $(call concrete,firmware/drivers/pmp.c)
# In a patched copy, that copy's headers come first.
PMP_COMPILE = $(CC) -std=gnu11 $(CFLAGS) $(WARNINGS) -I$@.source -I. -Iinclude -Dtapc_driver=pmp_driver \
	-fPIC -fvisibility=hidden
pmp_objects = $(patsubst $(PMP)/%.c,$(BUILD)/pmp/%.o,$(1))

$(BUILD)/pmp-monitor.so: $(call pmp_objects,$(PMP_PLUGIN)) $(PMP_DRIVER)
	$(call brief,LD) $(PMP_COMPILE) -shared -o $@ $^ -lsodium

$(call pmp_objects,$(PMP_PLUGIN)): $(BUILD)/pmp/%.o: $(PMP)/%.c $(PMP_HEADERS)
	@mkdir -p $(@D)
	$(call brief,CC) $(PMP_COMPILE) -c -o $@ $<

# A fault is built from a patched copy. It may leave a name unused, so that is no error here.
define pmp_patched_copy
@rm -rf $@.source && mkdir -p $@.source/$(PMP)
@cp -R $(addprefix $(PMP)/,firmware rv64 sim adapter) $@.source/$(PMP)
@patch -s -p1 -d $@.source <$<
endef

$(BUILD)/faults/pmp/%.so: faults/pmp/%.patch $(PMP_PLUGIN) $(PMP_HEADERS) $(PMP_DRIVER)
	$(pmp_patched_copy)
	$(call brief,LD) $(PMP_COMPILE) -Wno-unused -shared -o $@ $(addprefix $@.source/,$(PMP_PLUGIN)) \
		$(PMP_DRIVER) -lsodium

PMP_TESTS := $(patsubst tests/pmp/test_%.c,$(BUILD)/tests/pmp_%,$(wildcard tests/pmp/test_*.c))

$(PMP_TESTS): $(BUILD)/tests/pmp_%: tests/pmp/test_%.c $(wildcard tests/pmp/*.h) \
		$(call pmp_objects,$(PMP_PLUGIN)) $(PMP_DRIVER)
	@mkdir -p $(@D)
	$(call brief,LD) $(PMP_COMPILE) -I. -o $@ $(filter %.c %.o,$^) -lcmocka -lsodium

$(BUILD)/tests/pmp_hash: $(PMP)/rv64/blake2b.c
$(BUILD)/tests/pmp_device_tree: $(PMP)/rv64/device_tree.c

PMP_RV64 := $(PMP_FIRMWARE) $(wildcard $(PMP)/rv64/*.c $(PMP)/rv64/*.S)
PMP_IMAGE_INPUTS := $(PMP_RV64) $(PMP_HEADERS) $(PMP)/rv64/firmware.ld $(PMP)/rules.mk
PMP_RV64_LINK = $(RV64_CC) -std=gnu11 -O2 -g $(WARNINGS) -march=rv64imac -misa-spec=2.2 -mabi=lp64 \
	-mcmodel=medany -ffreestanding -nostdlib -I. -Wl,--fatal-warnings

$(BUILD)/pmp-monitor.elf: $(PMP_IMAGE_INPUTS)
	@mkdir -p $(@D)
	$(call brief,LD) $(PMP_RV64_LINK) -T $(PMP)/rv64/firmware.ld -o $@ $(PMP_RV64) -lgcc

define pmp_patched_image
$(pmp_patched_copy)
$(call brief,LD) $(PMP_RV64_LINK) -w -T $@.source/$(PMP)/rv64/firmware.ld -o $@ \
	$(addprefix $@.source/,$(PMP_RV64)) -lgcc
endef

$(BUILD)/faults/pmp/%.elf: faults/pmp/%.patch $(PMP_IMAGE_INPUTS)
	$(pmp_patched_image)

$(BUILD)/tests/patches/%.elf: tests/patches/%.patch $(PMP_IMAGE_INPUTS)
	$(pmp_patched_image)

$(BUILD)/mutants/%.elf: $(BUILD)/mutants/%.patch
	$(pmp_patched_image)

# RV64_HASH names the sources or objects of a board that defines hardware_hash_* itself.
$(BUILD)/rv64/pmp-monitor.elf: $(PMP_IMAGE_INPUTS) $(RV64_HASH)
	@mkdir -p $(@D)
	$(call brief,LD) $(PMP_RV64_LINK) -T $(PMP)/rv64/firmware.ld -o $@ \
		$(filter-out $(if $(RV64_HASH),%/hash.c %/blake2b.c),$(PMP_RV64)) $(RV64_HASH) -lgcc

.PHONY: pmp-rv64
pmp-rv64: $(BUILD)/$(if $(RV64_HASH),rv64/)pmp-monitor.elf

PMP_MACHINE := $(addprefix $(PMP)/,os/start.S os/machine.c library/format.c rv64/runtime.S)
PMP_GUEST_INPUTS := $(PMP_HEADERS) $(PMP)/os/os.ld $(PMP)/rules.mk

$(BUILD)/demo/os.elf: $(sort $(PMP_MACHINE) $(wildcard $(PMP)/os/*.c)) $(PMP)/rv64/device_tree.c \
		$(PMP_GUEST_INPUTS)
	@mkdir -p $(@D)
	$(call brief,LD) $(PMP_RV64_LINK) -T $(PMP)/os/os.ld -o $@ $(filter %.c %.S,$^) -lgcc

# $(BUILD)/demo/KB/NAME.elf is programs/NAME.c with a heap of that many KB.
PMP_LIBRARY := $(wildcard $(PMP)/library/*.[cS]) $(PMP)/rv64/runtime.S
PMP_COMPUTE := $(PMP)/programs/compute
pmp_program = $(or $(wildcard $(PMP)/programs/$1.c tests/pmp/programs/$1.c),\
	$(PMP_COMPUTE)/$1.c $(PMP_COMPUTE)/main.c $(if $(filter hash,$1),$(PMP)/rv64/blake2b.c))

$(BUILD)/demo/%.elf: $(wildcard $(PMP)/programs/*.c $(PMP_COMPUTE)/*.c tests/pmp/programs/*.c) \
		$(PMP)/rv64/blake2b.c $(PMP_LIBRARY) $(PMP_GUEST_INPUTS)
	@mkdir -p $(@D)
	$(call brief,LD) $(PMP_RV64_LINK) -march=rv64imafdc -mabi=lp64d -DHEAP_KB=$(*D) -o $@ \
		$(call pmp_program,$(*F)) $(PMP_LIBRARY) -lgcc

pmp_compute = $(foreach kb,$1,$(addprefix $(kb)/,sort hash sieve compress))
pmp_demo_files = $(BUILD)/pmp-monitor.elf $(patsubst %,$(BUILD)/demo/%.elf,os $1)
PMP_DEMO := 1024/hello $(addsuffix /startup,1024 4096 16384 102400 409600) \
	$(call pmp_compute,256 16384) 16384/touch 8192/server

.PHONY: demo
demo: $(call pmp_demo_files,$(PMP_DEMO))
	@python3 -B $(PMP)/demo/demo.py $(BUILD) $(PMP_DEMO)

test-pmp_demo: $(call pmp_demo_files,16384/startup $(call pmp_compute,1024) \
	$(addprefix 1024/,hello startup touch server edges))

$(BUILD)/tests/hostile-os.elf: $(wildcard tests/pmp/guest/*) $(PMP_MACHINE) $(PMP_GUEST_INPUTS)
	@mkdir -p $(@D)
	$(call brief,LD) $(PMP_RV64_LINK) -T $(PMP)/os/os.ld -o $@ $(filter %.c %.S,$^) -lgcc

test-pmp_hart: $(BUILD)/pmp-monitor.elf $(BUILD)/tests/hostile-os.elf \
	$(patsubst %,$(BUILD)/faults/pmp/%.elf,reset-keeps-secrets fault-handler-from-os \
		register-width-inherited monitor-traps-on-os-stack interrupts-stay-enabled \
		counters-inherited floats-inherited floats-kept)
