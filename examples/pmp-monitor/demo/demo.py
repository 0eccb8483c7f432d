"""Usage: demo.py BUILD KB/PROGRAM...

Runs each program under the OS and the monitor on QEMU, prints the figures of docs/pmp-demo.md and
draws them in BUILD/demo/evaluation.svg. Fails if a program does, or if a target is missed.
"""
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

from plot import plot

PAGE_KB = 4
COMPUTE = ["sort", "hash", "sieve", "compress"]


@dataclass
class Run:
    name: str
    kb: int
    console: str

    def __getitem__(self, figure: str) -> int:
        found = re.search(rf"^{figure}=(\d+)$", self.console, re.M)
        if not found:
            sys.exit(f"{self.name} has printed no figure '{figure}':\n{self.console}")
        return int(found[1])

    @property
    def size(self) -> str:
        return f"{self.kb} KB" if self.kb % 1024 else f"{self.kb // 1024} MB"

    @property
    def overhead(self) -> float:
        return 100 * (self["forked"] / self["plain"] - 1)


def boot(build: Path, program: str, harts: int = 1) -> Run:
    """Instructions can be counted only while QEMU runs one hart at a time."""
    mode = ["-icount", "shift=0,sleep=off"] if harts == 1 else ["-smp", str(harts)]
    ran = subprocess.run(
        ["qemu-system-riscv64", "-M", "virt", "-m", "1G", "-nic", "none", "-display", "none",
         "-serial", "stdio", *mode, "-bios", build / "pmp-monitor.elf",
         "-kernel", build / "demo/os.elf", "-initrd", build / f"demo/{program}.elf"],
        stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False, timeout=600)
    if ran.returncode or "os: exit status 0;" not in ran.stdout:
        sys.exit(f"{program} has failed:\n{ran.stdout}{ran.stderr}")
    kb, name = program.split("/")
    return Run(name, int(kb), ran.stdout)


def judge(figure: str, target: str, is_met: bool) -> bool:
    print(f"{figure} (target: {target}{'' if is_met else '; MISSED'})")
    return is_met


def show_startup(runs: list[Run]) -> bool:
    print(f"\nStart-up: from fork until the child runs\n{'allocated':>10}{'fork':>10}{'copying':>14}")
    for run in runs:
        print(f"{run.size:>10}{run['shared']:10,}{run['copied']:14,}")
    spread = max(run["shared"] for run in runs) / min(run["shared"] for run in runs)
    return judge(f"The slowest fork takes {spread:.2f} times the fastest", "at most 1.2", spread <= 1.2)


def show_compute(runs: list[Run], touch: Run) -> bool:
    print(f"\nCopy-on-write\n{'program':10}{'memory':>8}{'not forked':>14}{'forked':>14}{'overhead':>10}")
    for run in runs:
        print(f"{run.name:10}{run.size:>8}{run['plain']:14,}{run['forked']:14,}{run.overhead:9.1f}%")
    a_page = (touch["forked"] - touch["plain"]) / (touch.kb / PAGE_KB)
    print(f"The first store to a page costs {a_page:,.0f}")
    overheads = [run.overhead for run in runs]
    return judge(f"The overhead is {max(overheads):.1f}% at worst and {mean(overheads):.1f}% on average",
                 "under 3%", mean(overheads) < 3)


def show_server(run: Run) -> bool:
    print(f"\nServer: a table of {run.size}, and a fresh clone for each of {run['queries']:,} queries")
    print(f"Every answer is right. A query costs {run['shared']:,}, against {run['copied']:,} with copying")
    clones = int(re.findall(r"at most (\d+) clones", run.console)[-1])
    return judge(f"{clones} clones were alive at once", "at least 32", clones >= 32)


def show_two_harts(run: Run) -> bool:
    found = re.search(r"the harts gave (\d+) and (\d+) turns", run.console)
    busy = sum(int(turns) > 0 for turns in found.groups()) if found else 1
    print(f"\nOn two harts, every answer to the {run['queries']:,} queries is right too")
    return judge(f"{busy} of them ran processes", "both", busy == 2)


def main(build: Path, programs: list[str]) -> bool:
    def run_all(*names: str) -> list[Run]:
        sys.stdout.flush()
        return [boot(build, program) for name in names for program in programs if Path(program).name == name]

    print(run_all("hello")[0].console)
    print("The figures are guest instructions, counted by QEMU. They are not times on hardware.")
    met = [show_startup(startup := run_all("startup")),
           show_compute(compute := run_all(*COMPUTE), run_all("touch")[0]),
           show_server(run_all("server")[0])]
    (build / "demo/evaluation.svg").write_text(plot(
        [(run.kb / 1024, run["shared"], run["copied"]) for run in startup],
        [(f"{run.name}, {run.size}", run.overhead) for run in compute]))
    sys.stdout.flush()
    if "8192/server" in programs:
        met.append(show_two_harts(boot(build, "8192/server", harts=2)))
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]), sys.argv[2:]))
