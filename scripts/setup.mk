# `make setup GOALS` installs the groups of packages.txt that the goals need, and then makes them.
GOALS := $(filter-out setup,$(MAKECMDGOALS))
goals_like = $(filter $1,$(or $(GOALS),test))

SUITES := test test-% sanitize faults mutants bench demo
LINTERS := lint lint-% tidy/% cppcheck/%
GROUPS := build $(GOALS) \
	$(if $(filter-out all run clean uninstall install deb pmp-rv64 %.elf,$(call goals_like,%)),test) \
	$(if $(call goals_like,$(SUITES) install deb pmp-rv64 %.elf),firmware) \
	$(if $(call goals_like,$(LINTERS) bench fuzz-readers %-libfuzzer %-afl)$(filter clang,$(CC)),clang) \
	$(if $(call goals_like,bench %-afl),afl) \
	$(if $(call goals_like,$(LINTERS)),lint) \
	$(if $(call goals_like,test-browser),browser) \
	$(if $(call goals_like,test-install),deb) \
	$(if $(call goals_like,test-fresh-%),test-fresh)

.PHONY: setup after-setup $(GOALS)
setup:
	@scripts/setup.sh $(GROUPS)

after-setup: setup
	@$(MAKE) $(GOALS)

$(GOALS): after-setup
	@:
