#!/usr/bin/env python3
"""Run clang-tidy on each built file or batch, skipping those whose inputs have not changed since they last passed."""

import functools
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "spanreel" / "tidy"
ONLY_FOR_GCC = "-mmemset-strategy"
TIDY = "clang-tidy-19"


def portable(text: str) -> bytes:
    """Without the checkout's place, so that another clone shares the results."""
    return text.replace(str(ROOT), "").encode()


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(portable(path.read_text(errors="replace"))).digest()


def inputs_by_object(build: Path) -> dict[str, list[Path]]:
    """Every header that each object was compiled from, as Ninja recorded them."""
    listing = subprocess.run(["ninja", "-C", build, "-t", "deps"], capture_output=True, text=True, check=True).stdout
    inputs: dict[str, list[Path]] = {}
    for section in listing.strip().split("\n\n"):
        head, *lines = section.splitlines()
        inputs[head.partition(":")[0]] = [build / line.strip() for line in lines]
    return inputs


def is_ours(source: Path, build: Path) -> bool:
    """Generated code is left out, but not the batches, which only include our files."""
    return source.parent.name == "Unity" or not source.is_relative_to(build)


def flags_of(command: str) -> list[str]:
    """Without the precompiled header: Clang cannot read GCC's, and it would hide a missing include."""
    flags = re.sub(r"-include \S*cmake_pch\.hxx", "", command.partition(" -o ")[0])
    return [flag for flag in shlex.split(flags)[1:] if not flag.startswith(ONLY_FOR_GCC)]


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    inputs = inputs_by_object(build)
    settings = subprocess.run([TIDY, "--version"], capture_output=True, check=True).stdout
    entries = [
        entry
        for entry in json.loads((build / "compile_commands.json").read_text())
        if is_ours(Path(entry["file"]), build)
    ]
    PASSED.mkdir(parents=True, exist_ok=True)

    def check(entry: dict[str, str]) -> str:
        source = Path(entry["file"])
        configurations = [folder / ".clang-tidy" for folder in source.parents if (folder / ".clang-tidy").exists()]
        read = inputs[entry["command"].partition(" -o ")[2].split()[0]]
        key = hashlib.sha256(settings + portable(entry["command"]) + b"".join(map(digest, [*configurations, *read])))
        stamp = PASSED / key.hexdigest()
        if stamp.exists():
            return "unchanged"
        options = [
            "--quiet",
            "--extra-arg=-Wno-unknown-warning-option",
            # Clang reports one inside libstdc++ 12's stable_sort. GCC's build still fails on ours.
            "--extra-arg=-Wno-deprecated-declarations",
            "--extra-arg=-Wno-unused-command-line-argument",
        ]
        command = [TIDY, *options, str(source), "--", *flags_of(entry["command"])]
        done = subprocess.run(command, cwd=build, capture_output=True, text=True, check=False)
        if done.returncode != 0:
            print(done.stdout or done.stderr, flush=True)
            return "failed"
        stamp.touch()
        return "clean"

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(check, entries))
    print("clang-tidy:", ", ".join(f"{results.count(kind)} {kind}" for kind in ("clean", "unchanged", "failed")))
    return 1 if "failed" in results or not results else 0


if __name__ == "__main__":
    sys.exit(main())
