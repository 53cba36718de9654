"""Measures Spanreel beside baselines from the same run, and prints a Markdown table."""

import argparse
import contextlib
import http.client
import http.server
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from inputs import BIN, FOLDER, document_file, json_file, protobuf_file

AGENTS, MANY = ("agents", 1000), ("many", 1_000_000)


def row(work, measured, must, met):
    print(f"| {work} | {measured} | {must} | {'yes' if met else '**no**'} |", flush=True)


def within(work, milliseconds, most):
    row(work, f"{milliseconds:.{int(milliseconds < 20)}f} ms", f"{most} ms", milliseconds <= most)


def against(work, seconds, baseline, name, most):
    row(work, f"{seconds:.2f} s, {seconds / baseline:.2f}× {name}", f"{most}×", seconds <= most * baseline)


def timed(*commands, runs=5):
    """Each command's seconds and peak megabytes in its fastest run. They take turns, so they meet the same noise."""

    def once(command):
        started = time.monotonic()
        done = subprocess.run(["time", "--format=%M", *command], check=True, capture_output=True, text=True)
        return time.monotonic() - started, int(done.stderr.split()[-1]) * 1024 / 1e6

    rounds = [[once(command) for command in commands] for _ in range(runs)]
    return [min(results) for results in zip(*rounds, strict=True)]


def floor_command(workload):
    return [BIN / "bench_floor", "floor", json_file(*workload)]


def floor(workload):
    return timed(floor_command(workload), runs=3)[0][0]


def summary(path):
    return [BIN / "spanreel", "summary", path]


def figures(printed):
    return {name: float(value) for name, value in (line.split("=") for line in printed.split())}


def measure(program, *arguments):
    started = time.monotonic() * 1000
    done = subprocess.run([BIN / program, *arguments], check=True, capture_output=True, text=True)
    return {"started": started, **figures(done.stdout)}


@contextlib.contextmanager
def listening(*options):
    with tempfile.TemporaryDirectory(dir=FOLDER) as out:
        command = [BIN / "spanreel", "listen", "--out", out, "--http-port", "0", "--grpc-port", "0", *options]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            try:
                yield process, process.stdout.readline().split()[1].split(":")[1], out
            finally:
                process.terminate()


def send(path, port):
    command = [sys.executable, Path(__file__).with_name("send.py"), path, "--port", str(port)]
    return json.loads(subprocess.check_output(command))["seconds"]


def receive(path, *options):
    """Seconds until all is acknowledged, seconds until `summary` has counted it, and that count."""
    os.sync()  # or the capture's writes would queue behind those of the inputs
    with listening(*options) as (_, port, out):
        sent = send(path, port)
        started = time.monotonic()
        spans = json.loads(subprocess.check_output([*summary(out), "--json"]))["spans"]
        return sent, sent + time.monotonic() - started, spans


class Sink(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")


def files():
    for workload, most_time, most_memory in [(AGENTS, 1.1, 80), (MANY, 2.5, 350)]:
        commands = floor_command(workload), summary(json_file(*workload)), summary(protobuf_file(*workload))
        (baseline, _), (seconds, memory), (as_protobuf, _) = timed(*commands)
        against("`summary`, {} {}".format(*workload), seconds, baseline, "the floor", most_time)
        row("… its memory", f"{memory:.0f} MB", f"{most_memory} MB", memory <= most_memory)
        against("… as protobuf", as_protobuf, seconds, "JSON", 1)


def documents():
    for packer in [None, "zstd", "gzip"]:
        path = document_file(*AGENTS, packer)
        (baseline, _), (seconds, memory) = timed(floor_command(AGENTS), summary(path), runs=3)
        name = "agents 1000 as one document" + (f" in {packer}" if packer else "")
        print(f"| `summary`, {name} | {seconds:.2f} s, {seconds / baseline:.2f}× the floor | | |")
        row("… its memory", f"{memory:.0f} MB", "100 MB", memory <= 100)
        runs = [measure("bench_window", "load", path) for _ in range(3)]
        within("… start to first rows", sorted(run["first_rows_at"] - run["started"] for run in runs)[1], 300)


def delay_until_shown(spans=40):
    command = [BIN / "bench_window", "listen-delay", str(spans)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        connection = http.client.HTTPConnection("127.0.0.1", int(figures(process.stdout.readline())["port"]))
        delays = []
        for number in range(1, spans + 1):
            time.sleep(0.1 + number % 7 / 100)
            span = {"traceId": f"{1:032x}", "spanId": f"{number:016x}", "name": "step", "startTimeUnixNano": number}
            body = json.dumps({"resourceSpans": [{"scopeSpans": [{"spans": [span]}]}]})
            sent = time.monotonic() * 1000
            connection.request("POST", "/v1/traces", body, {"Content-Type": "application/json"})
            connection.getresponse().read()
            delays.append(figures(process.stdout.readline())["shown_at"] - sent)
        process.communicate()
    return sorted(delays)[spans * 95 // 100]


def receiving():
    seconds, _, spans = min(receive(json_file(*MANY)) for _ in range(5))
    assert spans == MANY[1]
    baseline = floor(MANY)
    against("Receiving many 1000000, all kept", seconds, baseline, "the floor", 4)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Sink) as backend:
        threading.Thread(target=backend.serve_forever, daemon=True).start()
        seconds = min(
            receive(json_file(*MANY), "--forward", f"http://127.0.0.1:{backend.server_port}")[0] for _ in range(3)
        )
        backend.shutdown()
    against("… while forwarding", seconds, baseline, "the floor", 5)
    within("… p95 from sending a span to showing it", delay_until_shown(), 200)
    with http.server.HTTPServer(("127.0.0.1", 0), Sink) as sink:
        threading.Thread(target=sink.handle_request).start()
        seconds = send(json_file(*MANY), sink.server_port)
    print(f"| … sending it to a server that keeps nothing | {seconds:.2f} s, {seconds / baseline:.2f}× the floor | | |")
    with listening() as (process, _, _):
        tasks = Path(f"/proc/{process.pid}/task")

        def busy():
            return sum(int(stat.read_text().split()[0]) for stat in tasks.glob("*/schedstat")) / 1e9

        before = busy()
        time.sleep(5)
        percent = (busy() - before) / 5 * 100
    row("Listening with nothing arriving", f"{percent:.2f}% of a core", "1%", percent < 1)


def analysis():
    found = measure("bench_core", "search", json_file(*AGENTS))
    within("A field filter, agents 1000", found["filter"], 50)
    against("A rare word, agents 1000", found["word"] / 1000, floor(AGENTS), "the floor", 2)
    found = measure("bench_core", "stitch", json_file("calls", 1000))
    against("Stitching 1,000 calls", found["stitch"] / 1000, found["parse"] / 1000, "one JSON parse", 3)
    within("Comparing two runs of 1,000 calls", found["compare"], 1000)
    with tempfile.TemporaryDirectory() as folder:
        export = [BIN / "spanreel", "export", json_file("agents", 300), "--redact", "--output", f"{folder}/out.jsonl"]
        (baseline, _), (seconds, _) = timed(floor_command(("agents", 300)), export, runs=3)
    against("`export --redact`, agents 300", seconds, baseline, "the floor", 10)


def stall_while_receiving(rate, spans, mode="listen"):
    command = [BIN / "bench_window", mode, str(spans)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        connection = http.client.HTTPConnection("127.0.0.1", int(figures(process.stdout.readline())["port"]))
        due = time.monotonic()
        for line in json_file("many", spans).read_bytes().splitlines():
            connection.request("POST", "/v1/traces", line, {"Content-Type": "application/json"})
            connection.getresponse().read()
            due += line.count(b'"spanId"') / rate
            time.sleep(max(0, due - time.monotonic()))
        return figures(process.stdout.read())["stall"]


def window():
    for mode, workload in [("load", AGENTS), ("load", MANY), ("tree", ("wide", 1_000_000))]:
        runs = [measure("bench_window", mode, json_file(*workload)) for _ in range(3)]
        found = sorted(runs, key=lambda run: run["first_rows_at"] - run["started"])[1]
        within("Start to first rows, {} {}".format(*workload), found["first_rows_at"] - found["started"], 500)
        within("… longest stall while loading", found["stall"], 100)
    for action in ["scroll", "zoom", "fold", "select"]:
        within(f"… p95 frame, {action}", found[action], 16)
    scrolled = measure("bench_window", "transcript", json_file("messages", 5000))
    within("p95 frame, scrolling 5,000 messages", scrolled["scroll"], 16)
    found = measure("bench_window", "transcript", json_file("calls", 1000))
    within("First screen of a 1,000-call conversation", found["first_screen"], 300)
    within("… p95 frame, scrubbing", found["scrub"], 16)
    found = measure("bench_window", "glance", json_file("calls", 1000))
    within("… first rows of its outline", found["outline"], 300)
    within("… first bars of its context chart", found["chart"], 300)
    within("… both, whole", found["whole"], 300)
    within("… p95 frame, scrubbing with both", found["scrub"], 16)
    within("Longest stall, receiving 20,000 spans/s", stall_while_receiving(20_000, 200_000), 100)
    for shape, size, what in [("prose", 10, "message"), ("line", 10, "unbroken line"), ("image", 20, "image")]:
        stall = measure("bench_window", "large", json_file(shape, size))["stall"]
        within(f"Longest stall, a {size} MB {what}", stall, 100)


def triage():
    runs = [measure("bench_window", "runs", json_file("runs", 100_000)) for _ in range(3)]
    found = {name: sorted(run[name] for run in runs)[1] for name in runs[0]}
    within("The table of 100,000 runs, after loading", found["table"], 300)
    within("… a sort while findings are computed", found["early_sort"], 100)
    within("… the slowest sort", found["sort"], 100)
    within("… the slowest facet", found["facet"], 100)
    within("… longest stall", found["stall"], 100)
    print(f"| … all findings | {found['findings'] / 1000:.1f} s | | |")
    within("… longest stall, receiving them", stall_while_receiving(20_000, 1_000_000, "listen-runs"), 100)
    pairs = [(json_file("tools", count), json_file("tools", count + 1)) for count in (2000, 20_000)]
    (few, _), (many, _) = timed(*(["sh", "-c", f"{BIN / 'spanreel'} diff {a} {b}; [ $? = 1 ]"] for a, b in pairs))
    against("`diff` of a turn with 20,000 tool calls", many, few, "2,000", 12)


def serving():
    path = json_file("calls", 1000)
    steps = subprocess.check_output([BIN / "spanreel", "outline", path, "--json"]).splitlines()
    request = [
        BIN / "spanreel",
        "request",
        path,
        "--span",
        json.loads(steps[-1])["call_span_id"],
        "--as",
        "openai-chat",
    ]
    messages = json.loads(subprocess.check_output(request, stderr=subprocess.DEVNULL))["messages"]
    ends = [place for place, message in enumerate(messages) if message["role"] == "assistant"] + [len(messages)]
    starts, answers = [], []
    for _ in range(3):
        started = time.monotonic()
        command = [BIN / "spanreel", "serve", path, "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            connection = http.client.HTTPConnection(process.stdout.readline().strip().split("=")[1])
            starts.append(time.monotonic() - started)
            for number, end in enumerate(ends[::5]):
                body = json.dumps({"messages": messages[:end], "stream": number % 2 == 0}).encode()
                started = time.monotonic()
                connection.request("POST", "/v1/chat/completions", body)
                connection.getresponse().read()
                answers.append(time.monotonic() - started)
            process.terminate()
        assert process.returncode == 0
    ready, baseline = sorted(starts)[1], floor(("calls", 1000))
    row("`serve` is ready, 1,000 calls", f"{ready:.2f} s, {ready / baseline:.2f}× the floor", "1 s", ready <= 1)
    within("… p95 answer", 1000 * sorted(answers)[len(answers) * 95 // 100], 20)


def tenfold():
    for shape, size in [AGENTS, MANY]:
        commands = summary(json_file(shape, size)), summary(json_file(shape, 10 * size))
        (seconds, memory), (more_seconds, more_memory) = timed(*commands, runs=2)
        against(f"`summary`, {shape} {10 * size}", more_seconds, seconds, "a tenth", 12)
        row("… its memory", f"{more_memory:.0f} MB, {more_memory / memory:.1f}×", "11×", more_memory <= 11 * memory)


if __name__ == "__main__":
    parts = {part.__name__: part for part in [files, documents, receiving, analysis, window, triage, serving, tenfold]}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all but tenfold")
    chosen = parser.parse_args().parts or list(parts)[:-1]
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_DATA_HOME=home)
        if "DISPLAY" not in os.environ:
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        print("| Work | Measured | Must reach | Met |\n|---|---|---|---|")
        for name in chosen:
            parts[name]()
