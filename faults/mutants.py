#!/usr/bin/env python3
"""Usage: mutants.py BUILD [WORD]

Makes every mechanical mutant of model/, or those whose name has WORD, and says what kills each.
Fails if one survives that survivors.txt does not excuse, or one that it excuses is killed.
"""
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from tapc import SOURCE, Json, first_finding, on_all_cores, tapc

STEPS = 1_000_000
WRITES = ("put", "define", "fill", "assign", "hash_value", "hash_each")
CONDITIONS = ("require", "when", "choose")


@dataclass
class Mutant:
    name: str
    file: str
    text: str


def argument_ends(text: str, start: int) -> list[int]:
    """Where each argument ends, of the call whose arguments begin at `start`."""
    ends: list[int] = []
    depth = 0
    for token in re.compile(r'"[^"]*"|[(),]').finditer(text, start):
        depth += {"(": 1, ")": -1}.get(token[0], 0)
        if depth < 0:
            return ends + [token.start()]
        if depth == 0 and token[0] == ",":
            ends.append(token.start())
    raise ValueError("a call does not end")


def mutants_of(file: str) -> Iterator[Mutant]:
    text = (SOURCE / file).read_text()
    for call in re.finditer(rf"\b({'|'.join(WRITES + CONDITIONS)}) ?\(", text):
        word, start, ends = call[1], call.end(), argument_ends(text, call.end())
        function = re.findall(r"^\w[\w ]* \*?(\w+)\(", text[:start], re.M)[-1]
        first = text[start:ends[0]]
        subject = text[ends[1] + 1:ends[2]] if word == "require" else first
        subject = " ".join(subject.split())
        if word == "require" or word in WRITES:
            shown = subject if word == "require" else " ".join(text[call.start():ends[-1] + 1].split())
            yield Mutant(f"{function}: drop {shown}", file, text[:call.start()] + text[ends[-1] + 1:])
        if word in CONDITIONS:
            yield Mutant(f"{function}: negate {subject}", file,
                         f"{text[:start]}no({first}){text[ends[0]:]}")


def killer_in(result: Json) -> str:
    """An inconclusive run is no pass, so it kills too: an action can no longer succeed."""
    if result["findings"]:
        return str(result["findings"][0]["check"])
    return "inconclusive" if result["verdict"] == "inconclusive" else ""


def write_patch(patch: Path, mutant: Mutant) -> Path:
    patch.parent.mkdir(exist_ok=True)
    patch.write_text(subprocess.run(
        ["diff", "-u", "--label", f"a/{mutant.file}", "--label", f"b/{mutant.file}", mutant.file, "-"],
        input=mutant.text, capture_output=True, text=True, check=False).stdout)
    return patch


def read_excuses(file: str) -> set[str]:
    return {line for line in (SOURCE / "faults" / file).read_text().splitlines()
            if line and line[0] not in "# "}


def judge(build: Path, number: int, mutant: Mutant) -> tuple[str, str]:
    """What first kills the mutant as the model, and whether it shows as an outside monitor."""
    patch = write_patch(build / "mutants" / f"{number}.patch", mutant)
    tree = patch.with_suffix("")
    subprocess.run(["faults/build.sh", patch, build, tree], check=True, close_fds=False)
    program, killer = tree / "build/tapc", ""
    for engine, *options in (("fuzz", "--seed", 1, "--steps", STEPS),
                             ("replay", SOURCE / "corpus"), ("prove", "--timeout", 5)):
        if check := killer_in(tapc(program, str(engine), *options)):
            killer = f"{engine} {check}"
            break
    outside = first_finding(build / "tapc", 1, STEPS, "--monitor", tree / "build/model.so")
    subprocess.run(["rm", "-r", tree], check=True)
    return killer, "differs" if outside else "alike"


def main(build: Path, word: str) -> int:
    files = [f"model/{path.name}" for path in sorted((SOURCE / "model").glob("*.c"))]
    mutants = [mutant for file in files for mutant in mutants_of(file) if word in mutant.name]
    excused = read_excuses("survivors.txt")
    tally: Counter[str] = Counter()
    errors = [] if mutants or word else ["There are no mutants."]
    print(f"{'killed by':31}{'outside':9}mutant")
    verdicts = on_all_cores(lambda item: judge(build, *item), enumerate(mutants))
    for mutant, (killer, outside) in zip(mutants, verdicts):
        print(f"{killer or 'SURVIVES':31}{outside:9}{mutant.name}", flush=True)
        tally[killer.split()[0] if killer else "survive"] += 1
        if not killer and (mutant.name not in excused or outside == "differs"):
            errors.append(f"Nothing kills {mutant.name}")
        elif killer and mutant.name in excused:
            errors.append(f"survivors.txt lists one that is killed: {mutant.name}")
    print(f"\n{len(mutants)} mutants:", ", ".join(f"{n} {what}" for what, n in tally.most_common()))
    print(*errors, sep="\n", end="\n" if errors else "")
    return bool(errors)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), " ".join(sys.argv[2:])))
