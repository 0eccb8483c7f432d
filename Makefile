# `make setup run` and `make setup test` are the way in. docs/development.md lists every target.
VERSION := 1.0.0
BUILD ?= build
CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 \
	-Wno-unused-parameter -Wno-missing-field-initializers $(WERROR)
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -I. -Iinclude -DTAPC_VERSION=\"$(VERSION)\"
# A command that starts with $(call brief,VERB) shows as one short line, unless V=1.
SILENT := $(findstring s,$(firstword -$(MAKEFLAGS)))
brief = $(if $(filter 1,$V),,@$(if $(SILENT),,printf '  %-4s %s\n' $1 $@;))
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(CPPFLAGS) $(CFLAGS) -fPIC -fvisibility=hidden -MMD -MP
LINK = $(call brief,LD) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^
LIBRARIES := -ljson-c -lsodium -ldw -lelf -lm
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc) --no-print-directory
endif

# Beside `setup` no other rule is read: a second make starts on the other goals when it is done.
ifneq ($(filter setup,$(MAKECMDGOALS)),)
include scripts/setup.mk
else

# The model, its invariants and its properties are compiled for both back ends.
TWICE := $(filter-out model/fields.c,$(wildcard model/*.c invariants/*.c props/*.c))
PROGRAMS := prove/print_footprints.c cli/main.c fuzz/target.c monitor/plugin.c
SYMBOLIC := $(filter-out $(PROGRAMS),$(wildcard logic/z3/*.c prove/*.c))
CONCRETE := $(filter-out $(PROGRAMS),$(TWICE) model/fields.c \
	$(wildcard $(addsuffix /*.c,base logic trace monitor check fuzz report cli)))
concrete = $(patsubst %.c,$(BUILD)/concrete/%.o,$1)
symbolic = $(patsubst %.c,$(BUILD)/symbolic/%.o,$1)
FAULTS := $(basename $(notdir $(wildcard faults/*.patch)))

.PHONY: all run clean
all: $(BUILD)/tapc $(BUILD)/model.so $(BUILD)/pmp-monitor.so

run: $(if $(FAULT),$(BUILD)/faults/$(FAULT)/build/tapc,$(BUILD)/tapc)
	$< check

clean:
	rm -rf $(BUILD)

$(BUILD)/concrete/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(call brief,CC) $(COMPILE) -c -o $@ $<

# Building terms takes no time beside solving them.
$(BUILD)/symbolic/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(call brief,CC) $(COMPILE) -DLOGIC_SYMBOLIC -O0 -g -fno-lto -c -o $@ $<
	@$(if $(filter $<,$(TWICE)),logic/stateless.sh $< $@)

$(BUILD)/print_footprints: $(call concrete,$(TWICE) logic/concrete.c model/fields.c trace/trace.c \
		$(addprefix base/,arena.c error.c escape.c text.c)) \
		$(call symbolic,$(TWICE) $(wildcard logic/z3/*.c) prove/encode.c prove/print_footprints.c)
	$(LINK) -lz3 $(LIBRARIES)

$(BUILD)/footprints.c: $(BUILD)/print_footprints
	$(call brief,GEN) $< > $@

CORPUS := $(sort $(wildcard corpus/*.json corpus/observers/*.json))
$(BUILD)/corpus.c: cli/embed-corpus.sh corpus corpus/observers $(CORPUS)
	@mkdir -p $(@D)
	$(call brief,GEN) $< $(CORPUS) > $@

$(call concrete,$(wildcard report/html*.c)): $(wildcard report/page/*)

$(BUILD)/libtapc.a: $(call concrete,$(CONCRETE) $(BUILD)/footprints.c $(BUILD)/corpus.c) \
		$(call symbolic,$(TWICE) $(SYMBOLIC))
	@rm -f $@ && $(AR) qcs $@ $^

$(BUILD)/tapc: $(call concrete,cli/main.c) $(BUILD)/libtapc.a
	$(LINK) -lz3 $(LIBRARIES)

MODEL_OBJECTS := $(call concrete,$(wildcard model/*.c) logic/concrete.c monitor/model.c)
$(BUILD)/model.so: $(call concrete,monitor/plugin.c) $(MODEL_OBJECTS)
	$(LINK) -shared -lsodium

include $(wildcard examples/*/rules.mk */rules.mk tests/*/rules.mk)

.DELETE_ON_ERROR:
-include $(shell find $(BUILD)/concrete $(BUILD)/symbolic -name '*.d' 2>/dev/null)
endif
