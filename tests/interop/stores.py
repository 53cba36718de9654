"""Forwards recordings to a real Phoenix and a real MLflow, fetches them back and compares the calls.

Both run in a network namespace that has only loopback, as Phoenix's gRPC port binds every address.
Usage: stores.py [--record]
--record rewrites tests/data/stores with the servers' answers about a small project.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
import threading
import urllib.error
import urllib.request
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from harness import PROGRAM, ROOT, SAMPLE, is_open, isolate, listening, post, python_with_packages, spanreel, wait_until

PORTS = {"phoenix": 6006, "mlflow": 5000}
# Phoenix does not start with a later SDK.
PACKAGES = {
    "phoenix": ["arize-phoenix==20.26.1", "opentelemetry-sdk==1.45.*", "opentelemetry-exporter-otlp==1.45.*"],
    "mlflow": ["mlflow==3.18.2"],
}
WEATHER = ROOT / "tests/data/python/openinference.jsonl"
RECORDINGS = [
    SAMPLE,
    *(ROOT / f"tests/data/python/{name}.jsonl" for name in ["openllmetry", "pydantic-ai", "google-adk", "litellm"]),
]
FAILED_TRACE = f"{0xF1:032x}"


@contextlib.contextmanager
def started(store, python, folder):
    environment = {"HOME": folder, "PATH": f"{Path(python).parent}:{os.defpath}", "DO_NOT_TRACK": "true"}
    if store == "phoenix":
        command = ["phoenix", "serve"]
        environment |= {
            "PHOENIX_HOST": "127.0.0.1",
            "PHOENIX_TELEMETRY_ENABLED": "false",
            "PHOENIX_ALLOW_EXTERNAL_RESOURCES": "false",
        }
    else:
        command = ["mlflow", "server", "--workers", "1", "--backend-store-uri", "sqlite:///mlflow.db"]
        environment |= {"MLFLOW_DISABLE_TELEMETRY": "true", "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with (
        open(folder / "log", "w") as log,
        subprocess.Popen(command, env=environment, cwd=folder, stdout=log, stderr=log, process_group=0) as process,
    ):
        try:
            wait_until(lambda: is_open(PORTS[store]) or process.poll() is not None, seconds=400)
            assert process.poll() is None, (folder / "log").read_text()
            yield f"http://127.0.0.1:{PORTS[store]}"
        finally:
            os.killpg(process.pid, signal.SIGTERM)


def header_for(store, url, project):
    if store == "phoenix":
        return f"x-project-name: {project}"
    body = json.dumps({"name": project}).encode()
    request = urllib.request.Request(
        f"{url}/api/2.0/mlflow/experiments/create", body, {"Content-Type": "application/json"}
    )
    with urllib.request.urlopen(request) as reply:
        return f"x-mlflow-experiment-id: {json.load(reply)['experiment_id']}"


def fetch(store, url, output, *options):
    command = [PROGRAM, "fetch", f"--{store}", url, "--output", output, *options]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def there_and_back(store, url, project, paths, folder):
    """The calls that are not the same when they come back."""
    (folder / "headers").write_text(header_for(store, url, project))
    with listening(folder / project, "--forward", url, "--forward-headers", folder / "headers") as listener:
        for path in paths:
            post(path, listener.http, signals=["traces"])  # neither takes logs
        spans = spanreel("summary", folder / project)[0]["spans"]
        output = folder / f"{project}.jsonl"
        wait_until(lambda: f" {spans} spans" in fetch(store, url, output, "--project", project, "--limit", "1000"))
    keys = ["model", "input_tokens", "output_tokens", "error", "input", "output"]
    sent, back = ({call["span_id"]: call for call in spanreel("calls", path)} for path in [folder / project, output])
    changed = [
        (span, key)
        for span in sent | back
        for key in keys
        if sent.get(span, {}).get(key) != back.get(span, {}).get(key)
    ]
    print(f"{store}, {project}: {len(sent)} calls sent, {len(back)} back, changed: {changed or 'nothing'}", flush=True)
    return changed


def failed_run(folder):
    common = {
        "traceId": FAILED_TRACE,
        "startTimeUnixNano": "1770000000000000000",
        "endTimeUnixNano": "1770000001000000000",
    }
    attributes = [
        {"key": "gen_ai.operation.name", "value": {"stringValue": "chat"}},
        {"key": "gen_ai.usage.input_tokens", "value": {"intValue": "100"}},
    ]
    root = {**common, "spanId": f"{1:016x}", "name": "request"}
    call = {**common, "spanId": f"{2:016x}", "parentSpanId": root["spanId"], "name": "chat", "attributes": attributes}
    spans = [root, {**call, "status": {"code": 2, "message": "scripted failure"}}]
    (folder / "failed.jsonl").write_text(json.dumps({"resourceSpans": [{"scopeSpans": [{"spans": spans}]}]}))
    return folder / "failed.jsonl"


def record(store, url, folder):
    exchanges = []

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers["Content-Length"] or 0))
            try:
                reply = urllib.request.urlopen(
                    urllib.request.Request(url + self.path, body or None, {"Content-Type": "application/json"})
                )
            except urllib.error.HTTPError as refusal:
                reply = refusal
            text = reply.read()
            exchanges.append(
                {
                    "request": f"{self.command} {self.path}",
                    "body": body.decode(),
                    "status": reply.status,
                    "reply": text.decode().replace(str(folder), ""),
                }
            )
            self.send_response_only(reply.status)
            self.end_headers()
            self.wfile.write(text)

        do_POST = do_GET

    searches = [["--project", "small", *more] for more in [[], ["--failed"], ["--limit", "1"]]] + [
        ["--project", "nobody"]
    ]
    with HTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        for options in [*searches, ["--trace", FAILED_TRACE], ["--trace", f"{0xF2:032x}"]]:
            fetch(store, f"http://127.0.0.1:{proxy.server_port}", folder / "recorded.jsonl", *options)
    (ROOT / f"tests/data/stores/{store}.json").write_text(json.dumps(exchanges, indent=1) + "\n")


def check(store, python, folder):
    with started(store, python, folder) as url:
        changed = there_and_back(store, url, "small", [WEATHER, failed_run(folder)], folder)
        for path in RECORDINGS:
            changed += there_and_back(store, url, path.stem, [path], folder)
        first = json.loads(failed_run(folder).read_text())["resourceSpans"][0]["scopeSpans"][0]["spans"][0]
        many = [
            {**first, "traceId": f"{0x1000 + number // 3:032x}", "spanId": f"{0x1000 + number:016x}"}
            for number in range(360)
        ]
        (folder / "pages.json").write_text(json.dumps({"resourceSpans": [{"scopeSpans": [{"spans": many}]}]}))
        there_and_back(store, url, "many", [folder / "pages.json"], folder)
        for after, expected in [("2026-02-02T02:39", "120 traces"), ("2026-02-02T02:41", "No traces")]:
            assert expected in fetch(
                store, url, folder / "timed.jsonl", "--project", "many", "--limit", "500", "--after", after
            )
        if "--record" in sys.argv:
            record(store, url, folder)
    return changed


if __name__ == "__main__":
    pythons = {store: python_with_packages(*packages) for store, packages in PACKAGES.items()}
    isolate()
    changes = []
    for name, program in pythons.items():
        with tempfile.TemporaryDirectory() as scratch:
            changes += check(name, program, Path(scratch))
    sys.exit(1 if changes else 0)
