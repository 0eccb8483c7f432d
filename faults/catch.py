#!/usr/bin/env python3
"""Usage: catch.py BUILD [NAME...]

Checks that every seeded fault is caught in each way that it should be, and that every check
fails on some fault.
"""
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path

from tapc import (SOURCE, Fault, FirmwareFault, Json, all_faults, all_firmware_faults, findings,
                  first_finding, observing, on_all_cores, tapc)

SEED = 1
STEPS = 5_000_000
LEAKS = ["leak/cache-none", "leak/cache-colour", "leak/paging-none"]


@dataclass
class Outcome:
    text: str = ""
    checks: set[str] = field(default_factory=set)
    errors: list[str] = field(default_factory=list)
    length: int = 0

    def expect(self, finding: Json | None, name: str, who: str) -> str:
        """Notes what must have been found, and gives the actions that it took."""
        if not finding:
            self.errors.append(f"{name}: {who} misses it")
            return "MISSED"
        self.checks.update(finding["checks"])
        return f"{finding['found_after']['steps']:,}" if "found_after" in finding else f"{finding['engine']:.8}"

    def add_row(self, name: str, finding: Json | None) -> None:
        self.text = f"{name:40}{self.expect(finding, name, 'the fuzzer'):>8}"
        if finding:
            self.length = finding["length"]
            self.text += (f"{finding.get('found_after', {}).get('seconds', 0) * 1000:8.1f}{self.length:7}  "
                          + " ".join(finding["checks"]))

    def add_line(self, label: str, items: list[str]) -> None:
        self.text += f"\n    {label:9}{', '.join(items)}" if items else ""


def catch_in_model(build: Path, fault: Fault) -> Outcome:
    outcome = Outcome()
    outcome.add_row(fault.name, first_finding(fault.program, SEED, STEPS, *fault.options))
    proof = tapc(fault.program, "prove", "--timeout", 2, *fault.options)
    refuted = {name.split(".")[-1] for name in proof.get("refuted", [])}
    if proof["verdict"] != "violated":
        outcome.errors.append(f"{fault.name}: the prover misses it")
    outcome.checks |= refuted
    outcome.add_line("prover", sorted(refuted))
    ways: list[tuple[str, list[str], Path, list[object]]] = [
        ("alone", fault.breaks, fault.program, []),
        ("outside", fault.outside, build / "tapc", ["--monitor", fault.plugin])]
    for label, names, program, options in ways:
        outcome.add_line(label, [
            name + " " + outcome.expect(
                first_finding(program, SEED, STEPS, "--property", name, *options),
                fault.name, f"{name} {label}") for name in names])
    if tapc(fault.program, "replay", fault.trace)["verdict"] != "violated":
        outcome.errors.append(f"{fault.name}: its trace in corpus/ does not fail")
    return outcome


def catch_leak(build: Path, name: str) -> Outcome:
    """A defence that is known to leak needs no patch."""
    outcome = Outcome()
    options = observing(*name.split("/")[1].split("-"))
    outcome.add_row(name, first_finding(build / "tapc", SEED, STEPS, *options))
    return outcome


def catch_in_firmware(build: Path, fault: FirmwareFault) -> Outcome:
    """In the image, and in the plug-in unless only a hart can show it."""
    outcome = Outcome()
    found = findings(build / "tapc", SEED, STEPS // 5, *fault.on(fault.image))
    finding = found[0] if found else None
    outcome.add_row(fault.name, finding)
    outcome.checks.update(other["check"] for other in found)
    if finding and not finding["repeats"]:
        outcome.errors.append(f"{fault.name}: its finding does not replay")
    if fault.plugin:
        finding = first_finding(build / "tapc", SEED, STEPS // 5, "--monitor", fault.plugin)
        outcome.add_line("plug-in", [outcome.expect(finding, fault.name, "the plug-in's run")])
    return outcome


def all_checks() -> set[str]:
    tables = [*SOURCE.glob("invariants/*.c"), *SOURCE.glob("props/*.c")]
    names = {name for path in tables
             for name in re.findall(r'^    \{"([a-z-]+)",', path.read_text(), re.M)}
    assert names, "the tables of checks were not found"
    of_firmware = {"monitor-memory", "monitor-secret", "isolation", "stray-write", "bad-argument",
                   "derived-key", "uncleared", "state-lost", "pmp-fence", "monitor-crash",
                   "monitor-hang", "serial-order"}
    return names | of_firmware | {"same-status", "same-value", "digest-image"}


def main(build: Path, only: list[str]) -> int:
    faults = {fault.name: fault for fault in all_faults(build) + all_faults(build, "observers")}
    images = {fault.name: fault for fault in all_firmware_faults(build)}
    names = [name for name in only or [*faults, *LEAKS, *images]
             if not name.startswith("proof/")]
    print("Each row is the fuzzer's first finding. Below it are the checks that the prover refutes,\n"
          "and the actions that one property takes alone, and on the fault as an outside monitor.\n")
    print(f"{'fault':40}{'actions':>8}{'ms':>8}{'length':>7}  checks")
    outcomes = []
    for outcome in on_all_cores(lambda name: catch_in_model(build, faults[name]) if name in faults
                                else catch_leak(build, name) if name in LEAKS
                                else catch_in_firmware(build, images[name]), names):
        print(outcome.text, flush=True)
        outcomes.append(outcome)
    errors = [error for outcome in outcomes for error in outcome.errors]
    unseen = all_checks().difference(*(outcome.checks for outcome in outcomes))
    errors += [] if only else [f"{check} never fails" for check in sorted(unseen)]
    print(f"\n{len(names)} faults; {sum(0 < o.length <= 12 for o in outcomes)} shrink to at most 12 "
          f"steps; {len(all_checks()) - len(unseen)} of {len(all_checks())} checks were seen to fail.")
    for error in errors:
        print(f"error: {error}")
    return bool(errors)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
