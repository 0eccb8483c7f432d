#!/usr/bin/env python3
"""Usage: firmware_mutants.py BUILD [WORD]

Drops each check of the PMP monitor's firmware in turn, or those whose name has WORD, and says what
tapc finds in the image. Fails as mutants.py does, with firmware-survivors.txt as the excuses.
"""
import re
import subprocess
import sys
from pathlib import Path
from typing import Iterator

from claims import accepts_illegal, loses_claim
from mutants import Mutant, read_excuses, write_patch
from tapc import SOURCE, first_finding, on_all_cores, on_firmware

STEPS = 300_000
WRONGLY_PROVED = "WRONGLY PROVED"
# A condition under which a function refuses, and the conjunction that a predicate returns.
GUARDS = [(r"\bif \(([^;{]*)\)\s+return (?:STATUS_(?!OK)\w+|false|NULL);", "||", "false"),
          (r"\breturn ([^;]*&&[^;]*);", "&&", "true")]


def operands(text: str, start: int, end: int, operator: str) -> Iterator[tuple[int, int]]:
    depth = 0
    for token in re.compile(r"[()?]|&&|\|\|").finditer(text, start, end):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth == 0 and token[0] == "?":
            end = token.start()
            break
        if depth == 0 and token[0] == operator:
            yield start, token.start()
            start = token.end()
    yield start, end


def mutants_of(file: str) -> Iterator[Mutant]:
    text = (SOURCE / file).read_text()
    for pattern, operator, neutral in GUARDS:
        for guard in re.finditer(pattern, text):
            function = re.findall(r"^\w[\w ]* \*?(\w+)\(", text[:guard.start()], re.M)[-1]
            for start, end in operands(text, *guard.span(1), operator):
                yield Mutant(f"{function}: drop {' '.join(text[start:end].split())}", file,
                             f"{text[:start]} {neutral} {text[end:]}")


def killer_of(build: Path, number: int, mutant: Mutant) -> str:
    image = write_patch(build / "mutants" / f"pmp-{number}.patch", mutant).with_suffix(".elf")
    subprocess.run(["make", "-s", f"BUILD={build}", image], check=True, close_fds=False)
    try:
        finding = first_finding(build / "tapc", 1, STEPS, *on_firmware(image)) or first_finding(
            build / "tapc", 1, 1, *on_firmware(image), "--harts", 2, "--effort", 0)
        if finding and accepts_illegal(finding) and not loses_claim(
                build, on_firmware(image), on_firmware(build / "pmp-monitor.elf")):
            return WRONGLY_PROVED
    except RuntimeError as error:
        if "it does not" not in str(error):
            raise
        return "does not start"
    finally:
        subprocess.run(["rm", "-r", image, f"{image}.source"], check=True)
    return f"{finding['check']} {finding['engine']}" if finding else ""


def main(build: Path, word: str) -> int:
    files = sorted(SOURCE.glob("examples/pmp-monitor/firmware/*.[ch]"))
    mutants = [mutant for file in files for mutant in mutants_of(str(file.relative_to(SOURCE)))
               if word in mutant.name]
    excused = read_excuses("firmware-survivors.txt")
    errors, killed = [], 0
    print(f"{'killed by':31}mutant of the firmware")
    killers = on_all_cores(lambda item: killer_of(build, *item), enumerate(mutants))
    for mutant, killer in zip(mutants, killers):
        print(f"{killer or 'SURVIVES':31}{mutant.name}", flush=True)
        killed += bool(killer)
        if killer == WRONGLY_PROVED:
            errors.append(f"Z3 proves as much as ever of {mutant.name}")
        if bool(killer) == (mutant.name in excused):
            errors.append(f"{'An excused one is killed:' if killer else 'Nothing kills'} {mutant.name}")
    print(f"\n{len(mutants)} mutants of the firmware: {killed} killed", *errors, sep="\n")
    return bool(errors) or not (mutants or word)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), " ".join(sys.argv[2:])))
