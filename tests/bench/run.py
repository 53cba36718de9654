"""Measures Spanreel beside baselines from the same run, and prints a Markdown table."""

import argparse
import contextlib
import http.client
import http.server
import json
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from inputs import BIN, FOLDER, json_file, packed_file, protobuf_file, reshaped_file
from recordings import recordings_file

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
        done = subprocess.run(["time", "--format=%M", *command], check=False, capture_output=True, text=True)
        assert done.returncode in (0, 1), done.stderr  # 1 is the answer "no"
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
    """Seconds until all is acknowledged, seconds until `summary` has counted it, that count, and both peaks in MB."""
    os.sync()  # or the capture's writes would queue behind those of the inputs
    with listening(*options) as (process, port, out):
        sent = send(path, port)
        started = time.monotonic()
        done = subprocess.run(["time", "--format=%M", *summary(out), "--json"], check=True, capture_output=True)
        counted = sent + time.monotonic() - started
        kilobytes = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
        memory = (kilobytes + int(done.stderr.split()[-1])) * 1024 / 1e6
        return sent, counted, json.loads(done.stdout)["spans"], memory


class Sink(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")


def note(work, measured):
    print(f"| {work} | {measured} | | |", flush=True)


def command_row(work, command, source, most=None, most_memory=None):
    """Against the floor on `source`, the file that the command's input was made from."""
    (baseline, _), (seconds, memory) = timed([BIN / "bench_floor", "floor", source], command)
    measured = f"{seconds:.2f} s, {seconds / baseline:.2f}× the floor, {memory:.0f} MB"
    if most is None:
        note(work, measured)
    elif most_memory is None:
        row(work, measured, f"{most}×", seconds <= most * baseline)
    else:
        row(work, measured, f"{most}×, {most_memory} MB", seconds <= most * baseline and memory <= most_memory)


def files():
    agents, fewer, many = json_file(*AGENTS), json_file("agents", 300), json_file(*MANY)
    command_row("`summary`, agents 1000", summary(agents), agents, 1, 60)
    command_row("… as protobuf", summary(protobuf_file(*AGENTS)), agents)
    command_row("… as one document", summary(reshaped_file(*AGENTS, "document")), agents, 1.5, 100)
    command_row("… as zstd", summary(packed_file(agents, "zstd")), agents, 1.5)
    command_row("`summary`, agents 300 as logs", summary(reshaped_file("agents", 300, "events")), fewer, 2)
    command_row("… as indexed attributes", summary(reshaped_file("agents", 300, "indexed")), fewer)
    command_row("… as a file for each trace", summary(reshaped_file("agents", 300, "files")), fewer)
    command_row("`summary`, many 1000000", summary(many), many, 1.5, 160)
    command_row("`check`, agents 1000", [BIN / "spanreel", "check", agents], agents, 2.5)
    command_row("`search` for a common word", [BIN / "spanreel", "search", "error", agents], agents, 2.5)


def recordings():
    path = recordings_file(300)
    for arguments in [["summary"], ["check"], ["search", "weather"]]:
        command_row(f"`{arguments[0]}`, recordings 300", [BIN / "spanreel", *arguments, path], path)


def opening():
    agents = json_file(*AGENTS)
    inputs = {"agents 1000": agents, "one document": reshaped_file(*AGENTS, "document")}
    inputs |= {packer: packed_file(agents, packer) for packer in ["zstd", "gzip"]}
    inputs |= {form: reshaped_file("agents", 300, form) for form in ["events", "indexed", "files"]}
    inputs |= {"many 1000000": json_file(*MANY), "wide 1000000": json_file("wide", 1_000_000)}
    for name, path in (inputs | {"recordings 300": recordings_file(300)}).items():
        runs = [measure("bench_window", "load", path) for _ in range(3)]
        first = statistics.median(run["first_rows_at"] - run["started"] for run in runs)
        stall = statistics.median(run["stall"] for run in runs)
        measured = f"{first:.0f} ms, {stall:.0f} ms"
        row(f"First rows and longest stall, {name}", measured, "300 ms, 50 ms", first <= 300 and stall <= 50)


def one_call(number):
    attributes = {"gen_ai.operation.name": "chat", "gen_ai.conversation.id": f"live-{number}"}
    span = {"traceId": f"{number:032x}", "spanId": f"{number:016x}", "name": "chat"}
    span |= {"startTimeUnixNano": time.time_ns(), "endTimeUnixNano": time.time_ns()}
    span["attributes"] = [{"key": key, "value": {"stringValue": text}} for key, text in attributes.items()]
    return json.dumps({"resourceSpans": [{"scopeSpans": [{"spans": [span]}]}]})


def cost_of_updates(spans, updates=100):
    """The window's processor time for each new conversation, and the p95 time until it is listed, in milliseconds."""
    with tempfile.TemporaryDirectory(dir=FOLDER) as out:
        os.link(json_file("many", spans), f"{out}/earlier.jsonl")
        command = [BIN / "bench_window", "listen-more", str(updates), out]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            connection = http.client.HTTPConnection("127.0.0.1", int(figures(process.stdout.readline())["port"]))
            delays = []
            for number in range(1, updates + 1):
                time.sleep(0.05 + number % 7 / 200)
                sent = time.monotonic() * 1000
                connection.request("POST", "/v1/traces", one_call(number), {"Content-Type": "application/json"})
                connection.getresponse().read()
                delays.append(figures(process.stdout.readline())["shown_at"] - sent)
            return figures(process.stdout.read())["update"], sorted(delays)[updates * 95 // 100]


def updates():
    few, _ = cost_of_updates(10_000)
    many, delay = cost_of_updates(1_000_000)
    measured = f"{many:.1f} ms, {many / few:.2f}× that with 10,000"
    row("Processor time for an update, with a million spans open", measured, "2×", many <= 2 * few)
    within("… p95 from sending a call to listing it", delay, 200)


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
    seconds, _, spans, _ = min(receive(json_file(*MANY)) for _ in range(5))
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
    note("… sending it to a server that keeps nothing", f"{seconds:.2f} s, {seconds / baseline:.2f}× the floor")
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
    found = measure("bench_window", "tree", json_file("wide", 1_000_000))
    for action in ["scroll", "zoom", "fold", "select"]:
        within(f"p95 frame, wide 1000000, {action}", found[action], 16)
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
    within("Longest stall, receiving 20,000 spans/s", stall_while_receiving(20_000, 200_000), 50)
    for shape, size, what in [("prose", 10, "message"), ("line", 10, "unbroken line"), ("image", 20, "image")]:
        stall = measure("bench_window", "large", json_file(shape, size))["stall"]
        within(f"Longest stall, a {size} MB {what}", stall, 50)


def triage():
    runs = [measure("bench_window", "runs", json_file("runs", 100_000)) for _ in range(3)]
    found = {name: sorted(run[name] for run in runs)[1] for name in runs[0]}
    within("The table of 100,000 runs, after loading", found["table"], 300)
    within("… a sort while findings are computed", found["early_sort"], 100)
    within("… the slowest sort", found["sort"], 100)
    within("… the slowest facet", found["facet"], 100)
    within("… longest stall", found["stall"], 50)
    note("… all findings", f"{found['findings'] / 1000:.1f} s")
    within("… longest stall, receiving them", stall_while_receiving(20_000, 1_000_000, "listen-runs"), 50)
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
    # Ten in a row, since the best of a few short runs finds a quiet moment on the host, and a long run cannot.
    ten_times = ["sh", "-c", 'for _ in $(seq 10); do "$@" || exit 2; done', "sh", *summary(json_file(*MANY))]
    (seconds, _), (more_seconds, memory) = timed(ten_times, summary(json_file("many", 10_000_000)), runs=3)
    against("`summary`, many 10000000", more_seconds, seconds / 10, "a tenth", 11)
    row("… its memory", f"{memory:.0f} MB", "1500 MB", memory <= 1500)


if __name__ == "__main__":
    everything = [files, recordings, opening, receiving, updates, analysis, window, triage, serving, tenfold]
    parts = {part.__name__: part for part in everything}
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
