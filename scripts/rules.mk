# `make lint` runs every linter. `make tidy/FILE` and `make cppcheck/FILE` run one on one file.
# tests/driver-1/ stays as a release had it.
OWN_FILES = $(filter-out tests/driver-1/%,$(shell git ls-files --cached --others --exclude-standard $1))
NOT_FOR_HOST := $(addprefix examples/pmp-monitor/,rv64/% os/% library/% programs/%) \
	tests/pmp/guest/% tests/pmp/programs/% tests/firmware/% tests/shapes/%
LINT_FLAGS = $(LANGUAGE) $(WARNINGS) \
	$(if $(filter logic/z3/% prove/% %symbolic.c,$*),-DLOGIC_SYMBOLIC) \
	$(if $(filter-out %_driver.c,$(filter $(NOT_FOR_HOST),$*)),--target=riscv64-unknown-elf -ffreestanding)

LINTERS := $(addprefix lint-,format layers shell python tidy cppcheck results)
.PHONY: lint $(LINTERS)
lint: $(LINTERS)

# Runs fill this folder, and whoever empties it with `rm -r` takes its README along.
lint-results:
	@test -s results/README.md || { echo 'results/README.md is gone: restore it with git'; exit 1; }

lint-format:
	@clang-format --dry-run --Werror $(call OWN_FILES,'*.[ch]')

lint-layers:
	@scripts/layers.sh

lint-shell:
	@shellcheck $(call OWN_FILES,'*.sh' '*.sbatch' .ci/run)

lint-python:
	@mypy --strict --no-error-summary --cache-dir $(BUILD)/mypy \
		$(filter-out tests/%,$(call OWN_FILES,'*.py'))

lint-tidy:
	@$(MAKE) $(addprefix tidy/,$(call OWN_FILES,'*.c'))

lint-cppcheck:
	@$(MAKE) $(addprefix cppcheck/,$(filter-out tests/%,$(call OWN_FILES,'*.c')))

tidy/%:
	@said=$$(clang-tidy --quiet $* -- $(LINT_FLAGS) 2>&1) || { echo "$$said"; exit 1; }

# cppcheck's own preprocessor cannot expand the vocabulary, so it gets clang's output, less the
# text of the system's headers. It takes the value of a statement expression for an idle statement.
cppcheck/%:
	@mkdir -p $(dir $(BUILD)/$@)
	@clang -E -D__STRICT_ANSI__ -o $(BUILD)/$@.i $(LINT_FLAGS) $*
	@awk '/^# [0-9]/ { own = $$3 !~ /^"[\/<]/; $$0 = "#line " $$2 " " $$3 } \
		{ gsub(/__builtin_va_/, "va_") } own' $(BUILD)/$@.i > $(BUILD)/$@
	@cppcheck --quiet --error-exitcode=1 --enable=warning,portability,performance --std=c11 \
		--suppress=constStatement $(BUILD)/$@

# The README's commands, on each bare Debian.
FRESH := test-fresh-bookworm test-fresh-trixie
.PHONY: test-fresh $(FRESH)
test-fresh: $(FRESH)
test-fresh-bookworm: export ONLY_TESTS := $(ON_BOOKWORM)
$(FRESH): test-fresh-%:
	@scripts/test-fresh.sh $* $(abspath $(BUILD))/fresh
