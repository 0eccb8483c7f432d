#include "monitor/monitor.h"

Monitor *monitor_open(const MonitorSpec *spec) {
    Monitor *monitor =
        spec->library && spec->in_process ? open_library(spec->library) : open_process(spec);
    return monitor && monitor->traits.chooses_ids ? translate_ids(monitor) : monitor;
}
