#!/usr/bin/env python3
"""Usage: places.py BUILD [NAME...]

For each seeded firmware fault, how high the patch stands in the "lines" of its first finding.
The findings are kept in BUILD/places/, and a later run starts from them.
"""
import re
import subprocess
import sys
from pathlib import Path

from tapc import SOURCE, FirmwareFault, Json, all_firmware_faults, stored_finding, tapc

DEFINITION = re.compile(r"(\w+):|\w.*?(\w+)\(")


def tree_of(fault: FirmwareFault) -> Path:
    return fault.image.with_suffix(".elf.source")


def function_around(lines: list[str], number: int) -> str:
    match = next(filter(None, map(DEFINITION.match, reversed(lines[:number]))), None)
    return (match[1] or match[2]) if match else ""


def patched_places(fault: FirmwareFault) -> tuple[set[tuple[Path, int]], set[str]]:
    """The lines that the patch adds, or the two around what it only removes; and their functions."""
    places, functions = set(), set()
    for path in tree_of(fault).rglob("*.[chS]"):
        old = SOURCE / path.relative_to(tree_of(fault))
        hunks = subprocess.run(["diff", old, path], capture_output=True, text=True, check=False).stdout
        for kind, first, last in re.findall(r"^[\d,]+([acd])(\d+),?(\d*)$", hunks, re.M):
            numbers = range(int(first), int(last or first) + 1 + (kind == "d"))
            places |= {(path.resolve(), number) for number in numbers}
            functions.add(function_around(path.read_text().splitlines(), numbers[0]))
    return places, functions


def lines_for(build: Path, fault: FirmwareFault, trace: Path, *options: object) -> list[Json]:
    told = tapc(build / "tapc", "replay", trace, *fault.on(fault.image), *options)
    lines: list[Json] = told["traces"][0].get("failure", {}).get("lines", [])
    return lines


def lines_without_source(build: Path, fault: FirmwareFault, trace: Path) -> list[Json]:
    hidden = tree_of(fault).rename(tree_of(fault).with_suffix(".hidden"))
    try:
        return lines_for(build, fault, trace, "--against", fault.sound_image)
    finally:
        hidden.rename(tree_of(fault))


def rank(hits: list[bool]) -> int:
    return hits.index(True) + 1 if any(hits) else 0


def ranks_of(build: Path, fault: FirmwareFault) -> list[int]:
    trace = stored_finding(build, "places", fault)
    if not trace:
        return [0, 0, 0]
    places, functions = patched_places(fault)
    compared = [lines_for(build, fault, trace, "--against", fault.sound_image),
                lines_without_source(build, fault, trace)]
    return [*(rank([(Path(line.get("file", "")).resolve(), line.get("line")) in places for line in lines])
              for lines in compared),
            rank([line.get("function") in functions for line in lines_for(build, fault, trace)])]


def main(build: Path, only: list[str]) -> int:
    print(f"{'The rank of the line, or alone of the function':48}{'against':>8}{'no source':>10}{'alone':>6}")
    rows = []
    for fault in all_firmware_faults(build):
        if fault.name in only if only else not fault.needs_harts:
            rows.append(ranks_of(build, fault))
            print("{:48}{:>8}{:>10}{:>6}".format(fault.name, *(it or "-" for it in rows[-1])), flush=True)
    against, blind, alone = (sum(0 < row[column] <= most for row in rows)
                             for column, most in enumerate((3, 3, 5)))
    print(f"\nOf {len(rows)} faults, a line of the patch is among the first three places for {against} "
          f"with --against,\nand for {blind} if the source is not at hand. Without --against, its "
          f"function is among the first five for {alone}.")
    return against < 0.9 * len(rows) or alone < 0.5 * len(rows)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
