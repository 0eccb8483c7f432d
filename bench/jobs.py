#!/usr/bin/env python3
"""Usage: jobs.py TAPC [OTHER_TAPC]

Times the proof with one job and with two. Rounds alternate, so two programs see the same machine.
"""
import resource
import subprocess
import sys
import tempfile
import time
from statistics import median

ROUNDS = 9


def cpu_seconds() -> float:
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def prove(program: str, jobs: int) -> tuple[float, float]:
    """Seconds on the clock and on the CPU, of a proof that must hold."""
    with tempfile.TemporaryDirectory() as out:
        started, used = time.monotonic(), cpu_seconds()
        subprocess.run([program, "prove", "--jobs", str(jobs), "--out", out],
                       capture_output=True, check=True)
        return time.monotonic() - started, cpu_seconds() - used


def main(programs: list[str]) -> None:
    cases = [(program, jobs) for program in programs for jobs in (1, 2)]
    rounds = [[prove(*case) for case in cases] for _ in range(ROUNDS)]
    wall: dict[tuple[str, int], float] = {}
    for (program, jobs), runs in zip(cases, zip(*rounds)):
        wall[program, jobs] = median(seconds for seconds, _ in runs)
        cpu = median(seconds for _, seconds in runs)
        gain = f", {wall[program, 1] / wall[program, 2]:.2f} times as fast" if jobs == 2 else ""
        print(f"{program}, {jobs} job(s): {wall[program, jobs]:.2f} s, {cpu:.2f} s of CPU{gain}")
    for other in programs[1:]:
        print(f"with two jobs, {wall[other, 2] / wall[programs[0], 2]:.2f} times as fast as {other}")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 3:
        sys.exit(__doc__)
    main(sys.argv[1:])
