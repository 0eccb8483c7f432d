"""What the scripts of faults/ and bench/ share: running tapc, and reading a fault's header."""
import json
import os
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator, TypeVar

Json = dict[str, Any]
Item = TypeVar("Item")
Answer = TypeVar("Answer")

SOURCE = Path(__file__).resolve().parent.parent
PAIR_PROPERTIES = ["integrity", "confidentiality", "measurement"]


def tapc(program: Path, command: str, *options: object) -> Json:
    """Runs a command on one core. Each finding gets the text of its trace as "content"."""
    with tempfile.TemporaryDirectory() as out:
        words = [str(word) for word in (program, command, "--json", *options)]
        if command != "replay":
            words += ["--out", out] + ([] if "--jobs" in words else ["--jobs", "1"])
        ran = subprocess.run(words, capture_output=True, text=True, check=False)
        if ran.returncode not in (0, 1, 3):
            raise RuntimeError(f"{' '.join(words)} exited with {ran.returncode}: {ran.stderr}")
        result: Json = json.loads(ran.stdout)
        for finding in result["findings"]:
            finding["content"] = Path(finding["trace"]).read_text()
        return result


def findings(program: Path, seed: int, steps: int, *options: object) -> list[Json]:
    """The cheapest search comes first. Only a check has the sweep of firmware."""
    brief = [("fuzz", 10_000), ("check", 1)] if "--firmware" in options else []
    for command, budget in [*brief, ("fuzz", steps)]:
        found: list[Json] = tapc(program, command, "--seed", seed, "--steps", budget, *options)["findings"]
        if found:
            return found
    return []


def first_finding(program: Path, seed: int, steps: int, *options: object) -> Json | None:
    found = findings(program, seed, steps, *options)
    return found[0] if found else None


def on_all_cores(work: Callable[[Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        yield from pool.map(work, items)


def read_header(patch: Path) -> tuple[str, dict[str, str]]:
    """A patch starts with a sentence, and then has lines such as "Breaks: integrity"."""
    sentence, *rest = patch.read_text().split("\n\n")[0].splitlines()
    return sentence, dict(line.split(": ", 1) for line in rest)


def observing(observer: str, defence: str) -> list[str]:
    return ["--property", "confidentiality", "--observer", observer, "--defence", defence]


class Fault:
    """A patch of the model in faults/, or of a defence in faults/observers/."""

    def __init__(self, patch: Path, build: Path) -> None:
        place = patch.parent.relative_to(SOURCE / "faults")
        self.name = str(place / patch.stem)
        self.sentence, header = read_header(patch)
        self.breaks = header.get("Breaks", "").replace(",", " ").split()
        self.outside = header.get("Outside", "").replace(",", " ").split()
        self.options = observing(*header["Observer"].split()) if "Observer" in header else []
        self.trace = SOURCE / "corpus" / place / f"fault-{patch.stem}.json"
        self.build = build / "faults" / self.name / "build"
        self.program = self.build / "tapc"
        self.plugin = self.build / "model.so"


def all_faults(build: Path, folder: str = ".") -> list[Fault]:
    return [Fault(patch, build) for patch in sorted((SOURCE / "faults" / folder).glob("*.patch"))]


class FirmwareFault:
    """A patch of the PMP monitor in faults/pmp/, or of test firmware in tests/*/faults/."""

    def __init__(self, patch: Path, build: Path) -> None:
        header = read_header(patch)[1]
        self.patch = patch
        self.abi = header.get("Abi", "pmp")
        folder = {"pmp": "faults/pmp", "pagewise": "tests/pagewise"}.get(self.abi, f"tests/{self.abi}-like")
        self.driver = build / "tests/pagewise.so" if self.abi == "pagewise" else self.abi
        self.name = f"{Path(folder).name}/{patch.stem}"
        self.image = build / folder / f"{patch.stem}.elf"
        self.sound_image = build / ("pmp-monitor.elf" if self.abi == "pmp" else f"{folder}.elf")
        self.options = header.get("Options", "").split()
        self.needs_harts = "--harts" in self.options
        self.plugin = self.image.with_suffix(".so") if self.abi == "pmp" and "Needs" not in header else None

    def on(self, image: Path) -> list[object]:
        return ["--firmware", image, "--abi", self.driver, *self.options]


def all_firmware_faults(build: Path) -> list[FirmwareFault]:
    return [FirmwareFault(patch, build) for folder in ("faults/pmp", "tests/firmware/faults", "tests/shapes/faults")
            for patch in sorted((SOURCE / folder).glob("*.patch"))]


def on_firmware(image: Path) -> list[object]:
    return ["--firmware", image, "--abi", "pmp"]


def stored_finding(build: Path, folder: str, fault: FirmwareFault) -> Path | None:
    """A trace that shows the fault. It is searched for again only if the image is newer."""
    trace = build / folder / f"{fault.name}.json"
    if not trace.exists() or trace.stat().st_mtime < fault.image.stat().st_mtime:
        finding = first_finding(build / "tapc", 1, 1_000_000, *fault.on(fault.image))
        if not finding:
            return None
        trace.parent.mkdir(parents=True, exist_ok=True)
        trace.write_text(finding["content"])
    return trace
