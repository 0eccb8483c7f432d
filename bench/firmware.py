"""The section `firmware`: how fast an image is checked, and how soon each fault of it is found."""
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from race import SEEDS
from tapc import FirmwareFault, all_firmware_faults, on_firmware, tapc


def family(process: str) -> list[str]:
    children = Path(f"/proc/{process}/task/{process}/children").read_text().split()
    return [process, *(member for child in children for member in family(child))]


def use_of(process: str) -> tuple[bool, int, float]:
    """Whether it is QEMU, its ticks outside the kernel and in it, and its share of memory in MB."""
    name, rest = Path(f"/proc/{process}/stat").read_text().rsplit(")", 1)
    memory = Path(f"/proc/{process}/smaps_rollup").read_text().split("Pss:")[1].split()[0]
    return "qemu" in name, sum(map(int, rest.split()[11:13])), int(memory) / 1000


def profile(build: Path, image: list[object]) -> None:
    with tempfile.TemporaryDirectory() as out, subprocess.Popen(
            [str(word) for word in (build / "tapc", "fuzz", "--jobs", 1, "--time", 21, "--out", out, *image)],
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        time.sleep(20)
        job = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()[-1]
        uses = [use_of(process) for process in family(job)]
    share = sum(ticks for is_qemu, ticks, _ in uses if is_qemu) / sum(ticks for _, ticks, _ in uses)
    print(f"QEMU has {share:.0%} of a job's processor time (target: 60%), and the job takes "
          f"{sum(memory for *_, memory in uses):.0f} MB with both machines (target: 300)")


def time_to_failure(build: Path, fault: FirmwareFault) -> None:
    runs = [tapc(build / "tapc", "check", "--jobs", os.cpu_count(), "--seed", seed,
                 *fault.on(fault.image)) for seed in SEEDS[:5]]
    lengths = [run["findings"][0]["length"] for run in runs if run["findings"]]
    print(f"{fault.name:42}{len(lengths):>2} of {len(runs)}{median(run['seconds'] for run in runs):8.1f}"
          f"{max(lengths, default=0):8}", flush=True)


def firmware(build: Path) -> None:
    image = on_firmware(build / "pmp-monitor.elf")
    rounds = [[tapc(build / "tapc", "fuzz", "--seed", seed, "--time", 5, "--jobs", jobs, *image)
               for jobs in (1, 2)] for seed in SEEDS[:5]]
    assert not any(run["findings"] for runs in rounds for run in runs)
    one, two = (median(run["steps"] / run["seconds"] for run in runs) for runs in zip(*rounds))
    print(f"one job {one:,.0f} actions/s (target: 10,000); two give {two / one:.2f} times (target: 1.7)")
    profile(build, image)
    check = tapc(build / "tapc", "check", "--jobs", 2, *image)
    print(f"a default check {check['verdict']} in {check['seconds']:.1f} s (target: 45)")
    swept, drawn = subprocess.run(["taskset", "-c", str(min(os.sched_getaffinity(0))), build / "bench/races",
                                   build / "pmp-monitor.elf"], capture_output=True, text=True, check=True).stdout.split()
    print(f"schedules a second on a core: {swept} in the sweep, {drawn} of calls that switch (target: 300)")
    print(f"\n{'default checks of':42}{'found':>7}{'median s':>9}{'longest':>8}")
    for fault in all_firmware_faults(build):
        time_to_failure(build, fault)
