"""Measures Spanreel beside baselines from the same run, and prints a Markdown table."""

import argparse
import contextlib
import functools
import http.client
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from inputs import BIN, FOLDER, json_file, protobuf_file

AGENTS, MANY = ("agents", 1000), ("many", 1_000_000)


def row(work, measured, must, met):
    print(f"| {work} | {measured} | {must} | {'yes' if met else '**no**'} |", flush=True)


def within(work, milliseconds, most):
    row(work, f"{milliseconds:.{int(milliseconds < 20)}f} ms", f"{most} ms", milliseconds <= most)


def against(work, seconds, baseline, name, most):
    row(work, f"{seconds:.2f} s, {seconds / baseline:.2f}× {name}", f"{most}×", seconds <= most * baseline)


def timed(*command, runs=3):
    """Seconds and peak megabytes of the fastest run; the first one also fills the page cache."""
    results = []
    for _ in range(runs):
        started = time.monotonic()
        done = subprocess.run(["time", "--format=%M", *command], check=True, capture_output=True, text=True)
        results.append((time.monotonic() - started, int(done.stderr.split()[-1]) * 1024 / 1e6))
    return min(results)


@functools.cache
def floor(workload):
    return timed(BIN / "bench_floor", "floor", json_file(*workload))[0]


@functools.cache
def summary(path):
    return timed(BIN / "spanreel", "summary", path)


def figures(printed):
    return {name: float(value) for name, value in (line.split("=") for line in printed.split())}


def measure(program, *arguments):
    started = time.monotonic() * 1000
    done = subprocess.run([BIN / program, *arguments], check=True, capture_output=True, text=True)
    return {"started": started, **figures(done.stdout)}


@contextlib.contextmanager
def listening():
    with tempfile.TemporaryDirectory(dir=FOLDER) as out:
        command = [BIN / "spanreel", "listen", "--out", out, "--http-port", "0", "--grpc-port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
            try:
                yield process, process.stdout.readline().split()[1].split(":")[1], out
            finally:
                process.terminate()


def receive(path):
    """Seconds until the file has been sent and the capture has answered a query, and the spans in that answer."""
    with listening() as (_, port, out):
        started = time.monotonic()
        subprocess.check_output([sys.executable, Path(__file__).with_name("send.py"), path, "--port", port])
        spans = json.loads(subprocess.check_output([BIN / "spanreel", "summary", out, "--json"]))["spans"]
        return time.monotonic() - started, spans


def files():
    for workload, most_time, most_memory in [(AGENTS, 1.5, 150), (MANY, 2.5, 350)]:
        name = "`summary`, {} {}".format(*workload)
        seconds, memory = summary(json_file(*workload))
        against(name, seconds, floor(workload), "the floor", most_time)
        row("… its memory", f"{memory:.0f} MB", f"{most_memory} MB", memory <= most_memory)
        against("… as protobuf", summary(protobuf_file(*workload))[0], seconds, "JSON", 1)


def receiving():
    seconds, spans = receive(json_file(*MANY))
    assert spans == MANY[1]
    against("Receiving many 1000000, until `summary` counts it all", seconds, floor(MANY), "the floor", 6)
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


def stall_while_receiving(rate, spans):
    with subprocess.Popen([BIN / "bench_window", "listen", str(spans)], stdout=subprocess.PIPE, text=True) as process:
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
        found = measure("bench_window", mode, json_file(*workload))
        within("Start to first rows, {} {}".format(*workload), found["first_rows_at"] - found["started"], 500)
        within("… longest stall while loading", found["stall"], 100)
    for action in ["scroll", "zoom", "fold", "select"]:
        within(f"… p95 frame, {action}", found[action], 16)
    scrolled = measure("bench_window", "transcript", json_file("messages", 5000))
    within("p95 frame, scrolling 5,000 messages", scrolled["scroll"], 16)
    found = measure("bench_window", "transcript", json_file("calls", 1000))
    within("First screen of a 1,000-call conversation", found["first_screen"], 300)
    within("… p95 frame, scrubbing", found["scrub"], 16)
    within("Longest stall, receiving 20,000 spans/s", stall_while_receiving(20_000, 200_000), 100)
    for shape, size, what in [("prose", 10, "message"), ("line", 10, "unbroken line"), ("image", 20, "image")]:
        stall = measure("bench_window", "large", json_file(shape, size))["stall"]
        within(f"Longest stall, a {size} MB {what}", stall, 100)


def tenfold():
    for shape, size in [AGENTS, MANY]:
        seconds, memory = summary(json_file(shape, size))
        more_seconds, more_memory = timed(BIN / "spanreel", "summary", json_file(shape, 10 * size), runs=2)
        against(f"`summary`, {shape} {10 * size}", more_seconds, seconds, "a tenth", 12)
        row("… its memory", f"{more_memory:.0f} MB, {more_memory / memory:.1f}×", "11×", more_memory <= 11 * memory)


if __name__ == "__main__":
    parts = {part.__name__: part for part in [files, receiving, analysis, window, tenfold]}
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
