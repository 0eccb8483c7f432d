# What runs inside QEMU. tapc carries both, so that it works with the checkout gone.
RV64_CC ?= riscv64-unknown-elf-gcc
RV64_OBJCOPY ?= riscv64-unknown-elf-objcopy
GUEST := $(BUILD)/guest
LANGUAGE += -DGUEST_FOLDER=\"$(GUEST)\"

# QEMU is not built with the sanitizers, so this takes none of CFLAGS.
PROBE := $(wildcard firmware/machine/probe*.c)
$(GUEST)/probe.so: $(PROBE) $(wildcard firmware/machine/*.h) monitor/ram.h
	@mkdir -p $(@D)
	$(call brief,CC) $(CC) $(LANGUAGE) $(WARNINGS) -O2 -fPIC -fvisibility=hidden -shared -o $@ $(PROBE)

# Without the cross-compiler the agent is empty, and is made again once that is there.
$(GUEST)/agent.bin: firmware/machine/agent.S firmware/machine/agent.h \
		$(if $(shell test -s $(GUEST)/agent.bin && echo made),,no-agent)
	@mkdir -p $(@D)
	@command -v $(RV64_CC) >/dev/null || { test -e $@ || touch $@; exit; }; \
		$(RV64_CC) -I. -march=rv64gcv -mabi=lp64 -nostdlib -Wl,-Ttext=0,--entry=0 -o $@.elf $< && \
		$(RV64_OBJCOPY) -O binary $@.elf $@
.PHONY: no-agent

$(BUILD)/libtapc.a: $(call concrete,$(filter-out $(PROBE),$(wildcard firmware/*.c firmware/*/*.c)))
$(call concrete,firmware/machine/board.c): $(GUEST)/probe.so
$(call concrete,firmware/machine/hart.c): $(GUEST)/agent.bin

# A built-in driver is written as one in a library is.
$(BUILD)/concrete/firmware/drivers/%.o: CPPFLAGS += -Dtapc_driver=$(basename $(@F))_driver

SOUND_IMAGES := $(BUILD)/pmp-monitor.elf $(BUILD)/tests/keystone-like.elf $(BUILD)/tests/cerberus-like.elf
test-firmware test-raw_steps test-firmware_triage: $(SOUND_IMAGES) $(BUILD)/tests/patches/permission-low-byte.elf \
	$(patsubst %,$(BUILD)/faults/pmp/%.elf,floats-inherited floats-kept id-unchecked counter-halts \
		monitor-guard-short registers-kept-s2-s7 stale-translations \
		$(basename $(notdir $(wildcard tests/version-[23]/*.json)))) \
	$(patsubst %,$(BUILD)/tests/%.elf,cerberus-like/destroy-unscrubbed cerberus-like/snapshot-writable \
		$(addprefix keystone-like/,buffer-uncleared floats-kept sealing-pointer-unchecked secret-in-report))
test-debug: $(BUILD)/faults/pmp/floats-kept.elf
test-prove_firmware: $(SOUND_IMAGES) $(BUILD)/tests/keystone-like/sealing-reaches-os.elf \
	$(patsubst %,$(BUILD)/tests/patches/%.elf,hard-to-follow permission-low-byte quiet-doors) \
	$(patsubst %,$(BUILD)/faults/pmp/%.elf,debug-call id-unchecked test-key-skips-check)
test-harts: $(SOUND_IMAGES) $(patsubst %,$(BUILD)/faults/pmp/%.elf,block-sends-no-ipi destroy-opens-briefly ipi-not-awaited \
	late-hart-stale-pmp launch-drops-lock list-read-twice locks-in-two-orders mapping-read-twice \
	measured-before-fenced resume-takes-no-lock enclave-gets-no-ipi) \
	$(BUILD)/tests/patches/refuses-when-busy.elf
