"""Times other viewers until what they were sent can be queried. Usage: peers.py [ASPIRE_PROGRAM [PHOENIX_PROGRAM]]

Phoenix opens its gRPC port on every interface, so all of this runs in a network namespace that has only loopback.
"""

import contextlib
import json
import os
import signal
import struct
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

from inputs import json_file, protobuf_file
from run import receive

PATIENCE = 60  # seconds
UI, OTLP = "http://127.0.0.1:18888", "http://127.0.0.1:14318"


def request(url, body=None, kind="application/json"):
    return urllib.request.urlopen(urllib.request.Request(url, body, {"Content-Type": kind}), timeout=PATIENCE).read()


class Aspire:
    name, endpoint, kind = "Aspire dashboard", OTLP, "application/json"
    environment = {"ASPIRE_CLI_TELEMETRY_OPTOUT": "1", "ASPIRE_DASHBOARD_TELEMETRY_OPTOUT": "true"}
    arguments = ["dashboard", "run", "--allow-anonymous", "--non-interactive", "--frontend-url", UI]
    arguments += ["--otlp-http-url", OTLP, "--otlp-grpc-url", "http://127.0.0.1:14317"]
    stores_later = False

    def bodies(self, workload):
        return json_file(*workload).read_bytes().splitlines()

    def count(self):
        return json.loads(request(f"{UI}/api/telemetry/spans?limit=1"))["totalCount"]


class Phoenix:
    name, endpoint, kind = "Phoenix", UI, "application/x-protobuf"
    environment = {
        "PHOENIX_HOST": "127.0.0.1",
        "PHOENIX_PORT": "18888",
        "PHOENIX_TELEMETRY_ENABLED": "false",
        "PHOENIX_ALLOW_EXTERNAL_RESOURCES": "false",
        "PHOENIX_DISABLE_AGENT_ASSISTANT": "true",
        "PHOENIX_ALLOWED_SANDBOX_PROVIDERS": "NONE",
    }
    arguments = ["serve"]
    stores_later = True

    def bodies(self, workload):
        with open(protobuf_file(*workload), "rb") as file:
            return [file.read(*struct.unpack(">I", size)) for size in iter(lambda: file.read(4), b"")]

    def count(self):
        answer = json.loads(request(f"{UI}/graphql", b'{"query": "{projects{edges{node{recordCount}}}}"}'))
        return sum(edge["node"]["recordCount"] for edge in answer["data"]["projects"]["edges"])


def peak_megabytes(group):
    peaks = [0]
    for status in Path("/proc").glob("[0-9]*/status"):
        with contextlib.suppress(OSError, IndexError):
            if os.getpgid(int(status.parent.name)) == group:
                peaks.append(int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6)
    return max(peaks)


def feed(peer, bodies, spans):
    started, refused = time.monotonic(), 0
    for body in bodies:
        try:
            request(f"{peer.endpoint}/v1/traces", body, peer.kind)
        except urllib.error.HTTPError:
            refused += 1
    while (kept := peer.count()) < spans and peer.stores_later and time.monotonic() - started < PATIENCE:
        time.sleep(1)
    return f"{time.monotonic() - started:.1f} s | {kept:,} | {refused} of {len(bodies)}"


def measure(peer, program, workload, spans):
    with tempfile.TemporaryDirectory() as home:
        environment = {"HOME": home, "PATH": os.environ["PATH"], **peer.environment}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL, "stdin": subprocess.DEVNULL}
        with subprocess.Popen([program, *peer.arguments], env=environment, process_group=0, **quiet) as process:
            try:
                while process.poll() is None:
                    with contextlib.suppress(urllib.error.URLError):
                        peer.count()
                        break
                    time.sleep(0.5)
                else:
                    sys.exit(f"{peer.name} exited with status {process.returncode} before it was ready")
                return f"{feed(peer, peer.bodies(workload), spans)} | {peak_megabytes(process.pid):.0f} MB"
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)


if __name__ == "__main__":
    if "PEERS_ISOLATED" not in os.environ:
        isolated = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        os.execvpe("unshare", [*isolated, sys.executable, *sys.argv], {**os.environ, "PEERS_ISOLATED": "1"})
    print("| Input | Viewer | Time | Spans kept | Requests refused | Memory |\n|---|---|---|---|---|---|")
    for workload in [("many", 100_000), ("agents", 200)]:
        _, seconds, spans, memory = receive(json_file(*workload))
        label = "{} {}".format(*workload)
        print(f"| {label} | Spanreel | {seconds:.2f} s | {spans:,} | 0 | {memory:.0f} MB |", flush=True)
        for peer, program in zip([Aspire(), Phoenix()], sys.argv[1:], strict=False):
            print(f"| {label} | {peer.name} | {measure(peer, program, workload, spans)} |", flush=True)
