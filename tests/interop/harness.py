"""Runs the built program for the tests that involve other people's software."""

import contextlib
import json
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).resolve().parents[2]
HERE = ROOT / "tests/interop"
PROGRAM = os.environ.get("SPANREEL", str(ROOT / "build/release/bin/spanreel"))
SAMPLE = ROOT / "resources/sample.jsonl"


def spanreel(*arguments):
    """The objects that a command prints with --json."""
    printed = subprocess.run([PROGRAM, *arguments, "--json"], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in printed.split("\n") if line]


@contextlib.contextmanager
def listening(folder):
    command = [PROGRAM, "listen", "--out", folder, "--http-port", "0", "--grpc-port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            ready = dict(field.split("=", 1) for field in process.stdout.readline().split()[1:3])
            yield SimpleNamespace(http=f"http://{ready['http']}", grpc=ready["grpc"], out=folder, pid=process.pid)
        finally:
            process.terminate()
    assert process.returncode == 0


@contextlib.contextmanager
def serving(*arguments):
    """After the block, the result has the exit `status` and the `report` of `spanreel serve`."""
    command = [PROGRAM, "serve", *arguments, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env={}) as process:
        server = SimpleNamespace(url="http://" + process.stdout.readline().strip().removeprefix("serving http="))
        try:
            yield server
        finally:
            process.terminate()
            server.report = process.communicate()[1]
            server.status = process.returncode


def base_url(url, api):
    return url if api == "anthropic" else f"{url}/v1"


def python_with(requirements):
    folder = subprocess.check_output([ROOT / "scripts/python-env", requirements], text=True).strip()
    return f"{folder}/bin/python"
