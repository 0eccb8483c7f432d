#!/usr/bin/python3
"""Usage: workflow.py FILE EVENT RUN_ID SHARDS. Runs a workflow here, and exits with 1 if it fails.

It stands in for GitHub: each job gets an empty folder, and artifacts and the cache are folders under
the present one. A checkout comes from `repositories`. Steps with the id `install` are left out, and
the environment overrides the workflow's `env`.
"""
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import yaml


def copy(source: Path, target: Path) -> None:
    if source.is_dir():
        shutil.copytree(source, target, symlinks=True, dirs_exist_ok=True)
    elif source.exists():
        target.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, target)


def act(action: str, inputs: dict[str, str], folder: Path) -> None:
    path, artifacts = folder / inputs.get("path", "."), folder.parent / "artifacts"
    if action == "actions/checkout":
        copy(Path("repositories", inputs.get("path", "own")), path)
    elif action == "actions/upload-artifact":
        copy(path, artifacts / inputs["name"])
    elif action == "actions/download-artifact":
        for artifact in artifacts.glob(inputs.get("pattern") or inputs["name"]):
            copy(artifact, path)
    elif action == "actions/cache/save":
        copy(path, Path("cache", inputs["key"]))
    elif action == "actions/cache/restore":
        for newest in sorted(Path("cache").glob(inputs["restore-keys"] + "*"))[-1:]:
            copy(newest, path)
    else:
        sys.exit(f"no stand-in for {action}")


def filled(members: dict[str, Any], context: dict[str, str]) -> dict[str, str]:
    result = {key: str(value) for key, value in members.items()}
    for name, value in context.items():
        result = {key: text.replace("${{ " + name + " }}", value) for key, text in result.items()}
    return result


def run_job(job: dict[str, Any], env: dict[str, str], context: dict[str, str], folder: Path) -> bool:
    folder.mkdir(parents=True)
    env = {**env, **filled(job.get("env", {}), context), **os.environ,
           "GITHUB_RUN_ID": context["github.run_id"], "RUNNER_TEMP": str(folder.parent),
           "GITHUB_STEP_SUMMARY": str(folder.parent / "summary.md")}
    ok = True
    for step in job["steps"]:
        if step.get("id") == "install" or not (ok or "if" in step):
            continue
        if "run" in step:
            ok &= subprocess.run(["sh", "-ec", step["run"]], cwd=folder, env=env).returncode == 0
        else:
            act(step["uses"].split("@")[0], filled(step.get("with", {}), context), folder)
    return ok


def main(file: str, event: str, run_id: str, shards: str) -> bool:
    workflow = yaml.safe_load(Path(file).read_text())
    excluded = f"github.event_name {'!=' if event == 'pull_request' else '=='} 'pull_request'"
    ok = True
    for name, job in workflow["jobs"].items():
        for shard in range(1, 1 + (int(shards) if "strategy" in job else 1)):
            context = {"github.run_id": run_id, "github.run_attempt": "1",
                       "matrix.shard": str(shard), "strategy.job-total": shards}
            if excluded not in job.get("if", ""):
                ok &= run_job(job, workflow["env"], context, Path(run_id, f"{name}-{shard}").resolve())
    return ok


sys.exit(0 if main(*sys.argv[1:]) else 1)
