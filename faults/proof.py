#!/usr/bin/env python3
"""Usage: proof.py BUILD [NAME...]

Each patch of faults/proof/ tries to fool the prover. Its header says what to run ("build" if that
must fail), the verdict, words of the answer, and words of the line that the answer must name.
"""
import subprocess
import sys
from pathlib import Path

from tapc import SOURCE, on_all_cores, read_header, tapc


def blamed_place(patch: Path, tree: Path, words: str) -> str:
    files = [line[len("+++ b/"):] for line in patch.read_text().splitlines()
             if line.startswith("+++ b/")]
    (place,) = [f"{file}:{number}:" for file in files
                for number, line in enumerate((tree / file).read_text().splitlines(), 1)
                if words in line]
    return place


def try_to_fool(build: Path, patch: Path) -> str:
    """What went wrong, or nothing."""
    _, header = read_header(patch)
    tree = build / "faults" / "proof" / patch.stem
    built = subprocess.run([SOURCE / "faults" / "build.sh", patch, build, tree],
                           capture_output=True, text=True, check=False)
    answer = built.stderr
    if (header["Run"] == "build") != bool(built.returncode):
        return f"the build {'fails' if built.returncode else 'succeeds'}: {answer}"
    if not built.returncode:
        result = tapc(tree / "build" / "tapc", *header["Run"].split())
        if result["verdict"] != header["Verdict"]:
            return f"the verdict is {result['verdict']}"
        answer = "\n".join([doubt for part in (result, *result["properties"].values())
                            for doubt in part.get("doubts", [])]
                           + [finding["content"] for finding in result["findings"]
                              if finding["from_boot"]])
    place = blamed_place(patch, tree, header["Blames"]) if "Blames" in header else ""
    if any(header["Says"] in line and place in line for line in answer.splitlines()):
        return ""
    return f"nothing says {place} {header['Says']}, in: {answer}"


def main(build: Path, only: list[str]) -> int:
    patches = [patch for patch in sorted(SOURCE.glob("faults/proof/*.patch"))
               if not only or f"proof/{patch.stem}" in only]
    errors = 0
    for patch, error in zip(patches, on_all_cores(lambda each: try_to_fool(build, each), patches)):
        print(f"proof/{patch.stem:28}{f'error: {error}' if error else read_header(patch)[1]['Says']}",
              flush=True)
        errors += bool(error)
    return bool(errors) or not (patches or only)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
