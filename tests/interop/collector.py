"""Runs real Collectors in front of and behind Spanreel, with TLS and a token, and compares what comes out at the end.

The way is: sender, Collector, Spanreel, Collector, a second Spanreel. docs/listening.md says how to build one.
Usage: collector.py COLLECTOR_PROGRAM
"""

import contextlib
import json
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import ROOT, SAMPLE, free_port, is_open, isolate, listening, make_certificate, post, spanreel, wait_until

FILES = [SAMPLE, *sorted((ROOT / "tests/data/python").glob("*.jsonl"))]


@contextlib.contextmanager
def collector(port, exporters, folder):
    pipeline = {"receivers": ["otlp"], "exporters": list(exporters)}
    configuration = {
        "receivers": {"otlp": {"protocols": {"http": {"endpoint": f"127.0.0.1:{port}"}}}},
        "exporters": exporters,
        "service": {
            "telemetry": {"metrics": {"level": "none"}, "logs": {"level": "error"}},
            "pipelines": {"traces": pipeline, "logs": pipeline},
        },
    }
    (folder / f"{port}.yaml").write_text(json.dumps(configuration))
    with subprocess.Popen([sys.argv[1], "--config", folder / f"{port}.yaml"], env={}) as process:
        try:
            wait_until(lambda: is_open(port))
            yield
        finally:
            process.terminate()


def calls_in(*paths):
    return sorted(
        json.dumps([call[key] for key in ("span_id", "input", "output", "input_tokens")])
        for call in spanreel("calls", *paths)
    )


def try_exporter(kind, folder):
    certificate, key = make_certificate(folder)
    (folder / "token").write_text("made-up-token")
    front, back = free_port(), free_port()
    options = [
        "--tls-cert",
        certificate,
        "--tls-key",
        key,
        "--token-file",
        folder / "token",
        "--forward",
        f"http://127.0.0.1:{back}",
    ]
    with listening(folder / "last") as last, listening(folder / "middle", *options) as middle:
        address = middle.grpc if kind == "otlp_grpc" else middle.http.replace("http:", "https:")
        exporter = {
            "endpoint": address,
            "tls": {"ca_file": str(certificate)},
            "headers": {"Authorization": "Bearer made-up-token"},
        }
        with collector(front, {kind: exporter}, folder):
            for path in FILES:
                post(path, f"http://127.0.0.1:{front}")
        # The Collector behind starts only now, so all has to wait in the capture.
        with collector(back, {"otlp_http": {"endpoint": last.http}}, folder):
            wait_until(lambda: any((folder / "last").glob("logs*")) and calls_in(folder / "last") == calls_in(*FILES))
    assert calls_in(folder / "middle") == calls_in(*FILES)
    print(f"{kind}: all {len(calls_in(*FILES))} calls are the same in both captures")


if __name__ == "__main__":
    isolate()
    for name in ["otlp_http", "otlp_grpc"]:
        with tempfile.TemporaryDirectory() as scratch:
            try_exporter(name, Path(scratch))
