$(BUILD)/c-monitor.so: examples/c-monitor/monitor.c include/tapc_monitor.h
	@mkdir -p $(@D)
	$(call brief,CC) $(CC) -std=c11 $(WARNINGS) $(CFLAGS) -Iinclude -shared -fPIC -o $@ $< -lsodium
