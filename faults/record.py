#!/usr/bin/env python3
"""Usage: record.py BUILD

Gives each fault that has no trace in corpus/ the shortest that a few seeds find. It shows a
two-trace property, if the fault breaks one.
"""
import json
import sys
from pathlib import Path

from tapc import Fault, all_faults, first_finding, on_all_cores


def record(fault: Fault) -> Path:
    ways = [fault.options] if fault.options else [
        ["--property", name] for name in fault.breaks or ["invariants"]]
    findings = [first_finding(fault.program, seed, 5_000_000, *options)
                for options in ways for seed in range(4)]
    shortest = min(filter(None, findings), key=lambda found: (found["length"], len(found["content"])))
    description = f"Fails with the seeded fault {fault.name}: {fault.sentence}"
    lines = [line for line in shortest["content"].splitlines(True) if '"origin"' not in line]
    lines.insert(3, f'  "description": {json.dumps(description)},\n')
    fault.trace.write_text("".join(lines))
    return fault.trace


if __name__ == "__main__":
    faults = all_faults(Path(sys.argv[1])) + all_faults(Path(sys.argv[1]), "observers")
    for path in on_all_cores(record, [fault for fault in faults if not fault.trace.exists()]):
        print(path)
