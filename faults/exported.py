#!/usr/bin/env python3
"""Usage: exported.py BUILD [NAME...]

Exports the first finding of each seeded firmware fault, and runs that test on the faulty image and
on the sound one. BUILD/exported/ keeps the findings for the next run, and the tests.
"""
import json
import shutil
import subprocess
import sys
from pathlib import Path

from tapc import FirmwareFault, all_firmware_faults, on_all_cores, stored_finding

GOOD = "fails, and passes once fixed"


def passes(test: Path, image: Path, seconds: int) -> bool:
    command = ["make", "-s", "-C", str(test), "run", f"FIRMWARE={image.resolve()}", f"TIMEOUT={seconds}"]
    return subprocess.run(command, capture_output=True, check=False).returncode == 0


def export(build: Path, fault: FirmwareFault) -> str:
    trace = stored_finding(build, "exported", fault)
    if not trace:
        return "not found"
    test = trace.with_suffix("")
    shutil.rmtree(test, ignore_errors=True)
    words = [build / "tapc", "export", trace, "--json", "--out", test, *fault.on(fault.image)]
    said = json.loads(subprocess.run(list(map(str, words)), capture_output=True, check=False).stdout)
    if "exported" not in said:
        return f"not exported: {said['not_exported']}" if "not_exported" in said else f"ERROR: {said['error']}"
    if passes(test, fault.image, 3):
        return "ERROR: it passes on the faulty image"
    return GOOD if passes(test, fault.sound_image, 60) else "ERROR: it fails on the sound image"


def main(build: Path, only: list[str]) -> int:
    faults = [fault for fault in all_firmware_faults(build)
              if not fault.needs_harts and (not only or fault.name in only)]
    outcomes = []
    for fault, outcome in zip(faults, on_all_cores(lambda fault: export(build, fault), faults)):
        print(f"{fault.name:42}{outcome}", flush=True)
        outcomes.append(outcome)
    print(f"\n{outcomes.count(GOOD)} of {len(outcomes)} export, fail on the faulty image and pass on the sound one.")
    return any(outcome.startswith("ERROR") for outcome in outcomes) or (
        not only and outcomes.count(GOOD) < 0.8 * len(outcomes))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
