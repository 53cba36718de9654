"""Sends trace files to a real Jaeger on loopback, fetches them back and compares the calls.

Usage: jaeger.py JAEGER_PROGRAM [--record] [FILE...]
--record rewrites tests/data/jaeger with Jaeger's answers about the sample.
"""

import contextlib
import json
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

from harness import PROGRAM, ROOT, SAMPLE, spanreel


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return f"127.0.0.1:{probe.getsockname()[1]}"


def get(url):
    try:
        return urllib.request.urlopen(url).read()
    except urllib.error.HTTPError as refusal:
        return refusal.read()


@contextlib.contextmanager
def running(program, folder):
    """Jaeger's defaults listen on every interface, so each address is given."""
    otlp, query = free_address(), free_address()
    config = {
        "receivers": {"otlp": {"protocols": {"http": {"endpoint": otlp}}}},
        "exporters": {"jaeger_storage_exporter": {"trace_storage": "memory"}},
        "extensions": {
            "jaeger_storage": {"backends": {"memory": {"memory": {"max_traces": 100000}}}},
            "jaeger_query": {
                "storage": {"traces": "memory"},
                "http": {"endpoint": query},
                "grpc": {"endpoint": free_address()},
            },
        },
        "service": {
            "extensions": ["jaeger_storage", "jaeger_query"],
            "pipelines": {"traces": {"receivers": ["otlp"], "exporters": ["jaeger_storage_exporter"]}},
            "telemetry": {"metrics": {"level": "none"}, "logs": {"level": "error"}},
        },
    }
    (folder / "jaeger.yaml").write_text(json.dumps(config))
    with subprocess.Popen(
        [program, "--config", folder / "jaeger.yaml"], env={"OTEL_TRACES_SAMPLER": "always_off"}
    ) as p:
        try:
            while p.poll() is None:
                with contextlib.suppress(urllib.error.URLError):
                    get(f"http://{otlp}")
                    break
                time.sleep(0.1)
            yield f"http://{otlp}", f"http://{query}"
        finally:
            p.terminate()


def send(file, otlp, folder):
    """Jaeger stores no logs, so what is compared is the file without them."""
    subprocess.run([PROGRAM, "export", file, "--output", folder / "all.jsonl"], check=True, stderr=subprocess.DEVNULL)
    lines = [line for line in (folder / "all.jsonl").read_bytes().splitlines() if "resourceSpans" in json.loads(line)]
    for line in lines:
        urllib.request.urlopen(urllib.request.Request(f"{otlp}/v1/traces", line, {"Content-Type": "application/json"}))
    (folder / "sent.jsonl").write_bytes(b"\n".join(lines))
    return spanreel("calls", folder / "sent.jsonl") if lines else []


def fetch(query, traces, folder):
    files = [folder / f"{trace}.jsonl" for trace in traces]
    for file in files:
        command = [PROGRAM, "fetch", "--jaeger", query, "--trace", file.stem, "--output", file]
        subprocess.run(command, check=True, capture_output=True)
    return spanreel("calls", *files) if files else []


def record(query):
    """The search ends after the sample's two short conversations."""
    search = "traces?query.start_time_min=2020-01-01T00:00:00Z&query.start_time_max=2026-03-04T13:48:00Z"
    for name, route in {
        "services": "services",
        "operations": "operations?service=support-bot",
        "traces": f"{search}&query.service_name=support-bot&query.num_traces=2",
        "no-traces": f"{search}&query.service_name=nobody&query.num_traces=2",
    }.items():
        (ROOT / f"tests/data/jaeger/{name}.json").write_bytes(get(f"{query}/api/v3/{route}"))


def main(program, *arguments):
    for file in [SAMPLE, *(argument for argument in arguments if argument != "--record")]:
        with tempfile.TemporaryDirectory() as name, running(program, Path(name)) as (otlp, query):
            sent = send(file, otlp, Path(name))
            fetched = fetch(query, {call["trace_id"] for call in sent}, Path(name))
            assert sorted(map(json.dumps, fetched)) == sorted(map(json.dumps, sent)), file
            print(f"{Path(file).name}: {len(sent)} calls came back unchanged")
            if file == SAMPLE and "--record" in arguments:
                record(query)


if __name__ == "__main__":
    main(*sys.argv[1:])
