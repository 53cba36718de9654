"""Every span that is acknowledged reaches the capture and the backend, whichever of the two is killed."""

import contextlib
import http.client
import itertools
import json
import random
import subprocess
import sys
import threading
import time

from harness import HERE, PROGRAM, free_port, wait_until
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest


def request_with(ids, as_json):
    if as_json:
        spans = [{"traceId": one * 2, "spanId": one, "name": "step", "startTimeUnixNano": "1"} for one in ids]
        return json.dumps({"resourceSpans": [{"scopeSpans": [{"spans": spans}]}]}), "application/json"
    request = ExportTraceServiceRequest()
    spans = request.resource_spans.add().scope_spans.add().spans
    for one in ids:
        spans.add(trace_id=bytes.fromhex(one * 2), span_id=bytes.fromhex(one), name="step", start_time_unix_nano=1)
    return request.SerializeToString(), "application/x-protobuf"


def send_until(stop, port, acknowledged):
    numbers = itertools.count(1)
    for turn in itertools.count():
        if stop.wait(0.005):
            return
        ids = [f"{next(numbers):016x}" for _ in range(20)]
        body, content_type = request_with(ids, as_json=turn % 2 == 0)
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        with contextlib.closing(connection), contextlib.suppress(OSError, http.client.HTTPException):
            connection.request("POST", "/v1/traces", body, {"Content-Type": content_type})
            if connection.getresponse().status == 200:
                acknowledged.update(ids)


def ids_in(capture):
    found = subprocess.check_output([PROGRAM, "search", "step", capture, "--json"], text=True)
    return {json.loads(line)["span_id"] for line in found.splitlines()}


def test_kills_lose_nothing(tmp_path):
    port, behind, received = free_port(), free_port(), tmp_path / "received"
    listen = [PROGRAM, "listen", "--out", tmp_path / "capture", "--http-port", str(port), "--grpc-port", "0"]
    commands = [
        [*listen, "--forward", f"http://127.0.0.1:{behind}"],
        [sys.executable, HERE / "backend.py", str(behind), received],
    ]
    processes = [subprocess.Popen(command, env={"HOME": tmp_path}) for command in commands]
    acknowledged, stop = set(), threading.Event()
    sender = threading.Thread(target=send_until, args=(stop, port, acknowledged))
    sender.start()
    try:
        chance = random.Random(1)
        for _ in range(24):
            time.sleep(chance.uniform(0.05, 0.8))
            victim = chance.randrange(2)
            processes[victim].kill()
            processes[victim].wait()
            processes[victim] = subprocess.Popen(commands[victim], env={"HOME": tmp_path})
        stop.set()
        sender.join()
        wait_until(lambda: received.exists() and acknowledged <= set(received.read_text().split()))
    finally:
        stop.set()
        for process in processes:
            process.terminate()
            process.wait()
    print(f"{len(acknowledged)} spans were acknowledged, and {len(received.read_text().split())} reached the backend")
    assert acknowledged and acknowledged <= ids_in(tmp_path / "capture")
