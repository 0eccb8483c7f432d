# `make bench ONLY='proof speed'` runs some of the sections that docs/benchmarks.md lists.
BENCH_FAULTS := $(FAULTS:%=$(BUILD)/faults/%)
if_section = $(if $(filter $1,$(or $(ONLY),$1)),$2)

$(BUILD)/bench/checks $(BUILD)/bench/races: $(BUILD)/bench/%: $(call concrete,bench/%.c) $(BUILD)/libtapc.a
	@mkdir -p $(@D)
	$(LINK) -lz3 $(LIBRARIES)

.PHONY: bench
bench: all $(BUILD)/bench/checks $(BUILD)/bench/races \
		$(call if_section,size outside,$(BENCH_FAULTS:%=%/build/tapc)) \
		$(call if_section,firmware,$(BUILD)/pmp-monitor.elf $(patsubst %.patch,$(BUILD)/%.elf,$(wildcard faults/pmp/*.patch))) \
		$(call if_section,race,$(foreach file,build/tapc tapc-libfuzzer tapc-afl,$(BENCH_FAULTS:%=%/$(file))))
	@PYTHONPATH=faults bench/run.py $(BUILD) $(ONLY)
