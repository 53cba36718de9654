"""Runs the built program for the tests that involve other people's software."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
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
def listening(folder, *options):
    command = [PROGRAM, "listen", "--out", folder, "--http-port", "0", "--grpc-port", "0", *options]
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


def python_with_packages(*packages):
    with tempfile.NamedTemporaryFile("w") as requirements:
        print(*packages, sep="\n", file=requirements, flush=True)
        return python_with(requirements.name)


def isolate():
    """Starts this script again in a network namespace that has only loopback. Install what it needs first."""
    if "SPANREEL_ISOLATED" not in os.environ:
        command = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        os.execvpe("unshare", [*command, sys.executable, *sys.argv], {**os.environ, "SPANREEL_ISOLATED": "1"})


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def is_open(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.3)


def post(path, url, signals=("traces", "logs")):
    """Sends a file's records to an OTLP/HTTP endpoint, as one request for each signal."""
    for signal in signals:
        export = [PROGRAM, "export", path, "--format", "otlp-proto", "--signal", signal, "--output", "-"]
        if body := subprocess.run(export, capture_output=True, check=False).stdout:
            request = urllib.request.Request(f"{url}/v1/{signal}", body, {"Content-Type": "application/x-protobuf"})
            urllib.request.urlopen(request).close()


def make_certificate(folder):
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    options = "req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *options.split(), "-keyout", key, "-out", certificate], capture_output=True, check=True)
    return certificate, key
