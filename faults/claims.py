#!/usr/bin/env python3
"""Usage: claims.py BUILD [FAULT...]

Fails if the sweep shows that a seeded fault accepts an illegal argument, and Z3 still proves all
that it proves of the sound firmware and refutes nothing.
"""
import sys
from functools import cache
from pathlib import Path

from tapc import FirmwareFault, Json, all_firmware_faults, on_all_cores, tapc

# What these name is no word of a call, and so has no claim.
NOT_ARGUMENTS = ("the order of calls", "table", "leaf", "shared_leaf", "extra_leaf")


def accepts_illegal(finding: Json) -> bool:
    return finding["check"] == "bad-argument" and not set(finding["cause"].split("/")) & set(NOT_ARGUMENTS)


@cache
def results(build: Path, *firmware: object) -> dict[tuple[str, str, str], str]:
    claims = tapc(build / "tapc", "prove", *firmware)["claims"]
    return {(function, field, claim): about["result"] for function, row in claims.items()
            for field, both in row["fields"].items() for claim, about in both.items()}


def loses_claim(build: Path, faulty: list[object], sound: list[object]) -> bool:
    now = results(build, *faulty)
    return "refuted" in now.values() or any(
        result == "proved" and now.get(claim) != "proved" for claim, result in results(build, *sound).items())


def judge(build: Path, fault: FirmwareFault) -> str:
    swept = tapc(build / "tapc", "check", "--steps", 0, "--effort", 0, *fault.on(fault.image))
    if not any(map(accepts_illegal, swept["findings"])):
        return ""
    return "not proved" if loses_claim(build, fault.on(fault.image), fault.on(fault.sound_image)) else "PROVED"


def main(build: Path, only: list[str]) -> int:
    faults = [fault for fault in all_firmware_faults(build) if not only or fault.name in only]
    verdicts = list(on_all_cores(lambda fault: judge(build, fault), faults))
    for fault, verdict in zip(faults, verdicts):
        if verdict:
            print(f"{verdict:12}{fault.name}")
    return "PROVED" in verdicts or not (only or any(verdicts))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
