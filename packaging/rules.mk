# Installing, the Debian package, and the tests of both and of the Slurm script.
PREFIX ?= /usr/local
MAINTAINER ?= Local build of tapc <nobody@example.org>
TO = $(DESTDIR)$(PREFIX)
SINGLE_FILES := bin/tapc include/tapc_monitor.h include/tapc_abi.h lib/pkgconfig/tapc.pc share/man/man1/tapc.1

.PHONY: install uninstall deb test-install test-slurm lint-packaging
$(BUILD)/tapc.1: packaging/man-page.sh packaging/tapc.1.in $(BUILD)/tapc
	$^ > $@

install: $(BUILD)/tapc $(BUILD)/tapc.1
	install -D -m 755 $(BUILD)/tapc "$(TO)/bin/tapc"
	install -D -m 644 -t "$(TO)/include" include/tapc_monitor.h include/tapc_abi.h
	install -D -m 644 -t "$(TO)/share/man/man1" $(BUILD)/tapc.1
	install -D -m 644 -t "$(TO)/share/tapc/schema" schema/*.json
	install -D -m 644 -t "$(TO)/share/tapc/corpus" corpus/*.json
	install -D -m 644 -t "$(TO)/share/tapc/corpus/observers" corpus/observers/*.json \
		corpus/observers/.tapc-apart
	install -D -m 644 -t "$(TO)/share/tapc" packaging/tapc.sbatch .github/workflows/firmware.yml
	install -D -m 644 -t "$(TO)/share/doc/tapc" docs/*.*
	install -D -m 644 -t "$(TO)/share/doc/tapc/examples" examples/*-monitor/monitor.* \
		firmware/drivers/keystone.[ch] firmware/drivers/penglai.c tests/shapes/pagewise_driver.c
	{ printf 'prefix=%s\n' "$(PREFIX)"; sed 's/@VERSION@/$(VERSION)/' packaging/tapc.pc.in; } | \
		install -D -m 644 /dev/stdin "$(TO)/lib/pkgconfig/tapc.pc"

uninstall:
	rm -f $(addprefix "$(TO)"/,$(SINGLE_FILES))
	rm -rf "$(TO)/share/tapc" "$(TO)/share/doc/tapc"

deb: $(BUILD)/tapc $(BUILD)/tapc.1
	rm -rf $(BUILD)/deb
	$(MAKE) -s install PREFIX=/usr DESTDIR=$(BUILD)/deb/root
	packaging/deb.sh $(BUILD)/deb $(VERSION) '$(MAINTAINER)'

test-install:
	+packaging/test-install.sh

test-slurm: $(BUILD)/tapc $(BUILD)/tests/keystone-like/floats-kept.elf
	packaging/test-slurm.sh $(abspath $(BUILD))

lint: lint-packaging
lint-packaging: $(BUILD)/tapc.1
	@mandoc -T lint -W warning $<
	@yamllint --strict -c .github/.yamllint .github/workflows
