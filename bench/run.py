#!/usr/bin/env python3
"""Usage: run.py BUILD [SECTION...]. docs/benchmarks.md gives the method of each section."""
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean, median
from typing import Callable

from firmware import firmware
from race import SEEDS, race
from tapc import PAIR_PROPERTIES, SOURCE, Fault, all_faults, first_finding, on_all_cores, tapc

TEN_TIMES = ["--enclaves", 40, "--virtual-pages", 80, "--physical-pages", 160]
STEP_LIMIT = 5_000_000


def cost(*command: object) -> tuple[float, float]:
    """Median seconds of three runs that must hold, and the largest process's peak MB."""
    runs = []
    for _ in range(3):
        started = time.monotonic()
        ran = subprocess.run(["time", "-f", "%M", *map(str, command)], stdout=subprocess.DEVNULL,
                             stderr=subprocess.PIPE, text=True, check=True)
        runs.append((time.monotonic() - started, int(ran.stderr.split()[-1]) / 1000))
    return median(seconds for seconds, _ in runs), max(peak for _, peak in runs)


def rates(build: Path, *variants: list[object]) -> list[float]:
    """Median actions a second of each list of options, in five alternate rounds."""
    rounds = [[tapc(build / "tapc", "fuzz", "--seed", seed, "--time", 2, *options)
               for options in variants] for seed in SEEDS[:5]]
    assert all(run["verdict"] == "holds" for runs in rounds for run in runs)
    return [median(run["steps"] / run["seconds"] for run in runs) for runs in zip(*rounds)]


def actions_to_failure(label: str, cases: list[tuple[Path, list[object]]]) -> None:
    findings = list(on_all_cores(lambda run: first_finding(run[0], run[1], STEP_LIMIT, *run[2]),
                                 [(program, seed, rest) for program, rest in cases for seed in SEEDS]))
    actions = [found["found_after"]["steps"] if found else STEP_LIMIT for found in findings]
    short = sum(found["length"] <= 12 for found in findings if found)
    print(f"{label}: {len(cases)} faults, geometric mean {geometric_mean(actions):,.0f} actions; of "
          f"{len(findings)} runs {findings.count(None)} missed and {short} shrank to 12 steps or fewer")


def proof(build: Path) -> None:
    with tempfile.TemporaryDirectory() as out:
        for command, target in ("prove", "15 s, 500 MB in all"), ("check", "30 s"):
            seconds, peak = cost(build / "tapc", command, "--jobs", 2, "--out", out)
            print(f"tapc {command}, two jobs: {seconds:.1f} s, {peak:.0f} MB a job (target: {target})")


def speed(build: Path) -> None:
    on, off = map(float, subprocess.check_output([build / "bench/checks"]).split())
    print(f"checks on {on:,.0f} actions/s, off {off:,.0f}: {on / off:.2f} (target: 0.25)")
    one, two, plugin, protocol = rates(build, [], ["--jobs", 2], ["--monitor", build / "model.so"],
                                       ["--monitor-cmd", f"{build}/tapc serve"])
    print(f"one job {one:,.0f} actions/s, two {two:,.0f}: {two / one:.2f} (target: 1.8)")
    print(f"plug-in {plugin:,.0f} actions/s: {plugin / one:.2f} of the model (target: 0.5)")
    print(f"protocol {protocol:,.0f} actions/s (target: 100,000)")


def size(build: Path) -> None:
    small, large = rates(build, [], [*TEN_TIMES])
    print(f"a step costs {small / large:.1f} times as much at ten times the size (target: at most "
          "the growth of the state, which is 10 times and 100 for the page tables)")
    actions_to_failure("default size", [(fault.program, []) for fault in all_faults(build)])
    actions_to_failure("ten times", [(fault.program, [*TEN_TIMES]) for fault in all_faults(build)])


def outside(build: Path) -> None:
    def case(fault: Fault, *options: str) -> tuple[Path, list[object]]:
        return build / "tapc", ["--monitor", fault.plugin, *options]

    faults = all_faults(build)
    actions_to_failure("all properties (target: 2,000)", [case(f) for f in faults if f.outside])
    for name in "conformance", *PAIR_PROPERTIES:
        actions_to_failure(name, [case(f, "--property", name) for f in faults if name in f.outside])


def traces(build: Path) -> None:
    trace = json.loads((SOURCE / "corpus/fork.json").read_text())
    loop = [{"op": "poke", "pa": 15, "value": 7}, {"op": "peek", "pa": 15, "expect": {"value": 7}}]
    costs = []
    with tempfile.TemporaryDirectory() as scratch:
        for length in 100_000, 1_000_000:
            path = Path(scratch) / "long.json"
            path.write_text(json.dumps(trace | {"steps": loop * (length // 2)}))
            costs.append(cost(build / "tapc", "replay", path))
            print(f"replay of {length:,} steps: {costs[-1][0]:.2f} s, {costs[-1][1]:.0f} MB")
    print(f"{costs[1][0] / costs[0][0]:.1f} times the time and {costs[1][1] / costs[0][1]:.1f} times "
          "the memory (target: about 10)")


def memory(build: Path) -> None:
    with tempfile.TemporaryDirectory() as out, subprocess.Popen(
            [build / "tapc", "fuzz", "--jobs", "1", "--keep-going", "--time", "605", "--out", out],
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        for minute in range(1, 11):
            time.sleep(60)
            job = Path(f"/proc/{run.pid}/task/{run.pid}/children").read_text().split()[0]
            peak = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{job}/status").read_text())[0]
            print(f"minute {minute}: the job's peak is {int(peak) / 1000:.1f} MB (target: 50)", flush=True)


def startup(build: Path) -> None:
    subprocess.run(["make", "-s", "demo", f"BUILD={build}"], check=True)


SECTIONS: dict[str, Callable[[Path], None]] = {
    section.__name__: section
    for section in (proof, speed, size, outside, firmware, traces, startup, race, memory)}

if __name__ == "__main__":
    if unknown := set(sys.argv[2:]) - set(SECTIONS):
        sys.exit(f"There is no section {unknown.pop()}. The sections are: {' '.join(SECTIONS)}")
    print(f"{len(os.sched_getaffinity(0))} cores, load {os.getloadavg()[0]:.1f}")
    for chosen in sys.argv[2:] or SECTIONS:
        print(f"\n== {chosen}", flush=True)
        SECTIONS[chosen](Path(sys.argv[1]))
