"""`spanreel record` with real Python and JavaScript applications."""

import os
import pty
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from harness import HERE, PROGRAM, ROOT, serving, spanreel

ENVIRONMENT = {"PATH": os.defpath, "PYTHONUTF8": "1"}


def record(folder, *command):
    return [PROGRAM, "record", "--no-window", "--out", folder, "--", *command]


def run(command, **variables):
    return subprocess.run(
        command, env=ENVIRONMENT | variables, input="typed", capture_output=True, text=True, check=False
    )


def test_a_python_agent_is_recorded_with_its_messages(tmp_path, scripted_model):
    command = record(tmp_path, sys.executable, HERE / "agent.py", "openai-chat:gpt-4o")
    done = run(command, OPENAI_BASE_URL=f"{scripted_model}/v1", OPENAI_API_KEY="unused")
    assert done.returncode == 0 and "2 calls" in done.stdout and f"capture {tmp_path}\n" in done.stdout
    with serving(tmp_path) as server:
        assert run(command, OPENAI_BASE_URL=f"{server.url}/v1", OPENAI_API_KEY="unused").returncode == 0
    assert spanreel("summary", tmp_path)[0]["spans"] == 8


def test_a_javascript_application_loses_no_span(tmp_path):
    done = run(record(tmp_path, shutil.which("node"), ROOT / "build/interop/send.mjs", "600"))
    summary = spanreel("summary", tmp_path)[0]
    assert (done.returncode, summary["model_calls"], summary["logs"]) == (0, 600, 600)


def test_a_helper_that_sends_after_the_command_has_ended_is_heard(tmp_path):
    send = 'curl -s -H "Content-Type: application/json" --data-binary @"$0" "$OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"'
    (tmp_path / "one.json").write_text((ROOT / "resources/sample.jsonl").read_text().split("\n")[0])
    done = run(record(tmp_path / "capture", "sh", "-c", f"(sleep 0.05; {send}) &", tmp_path / "one.json"))
    assert "nothing arrived" not in done.stderr and "recorded " in done.stdout


def test_the_command_keeps_its_input_arguments_and_status(tmp_path):
    done = run(record(tmp_path, "sh", "-c", 'cat; echo " $0 $1"; exit 7', "--out", "--"))
    assert done.returncode == 7 and done.stdout.startswith("typed --out --\n")
    assert "nothing arrived" in done.stderr and "pip install" in done.stderr
    assert run(record(tmp_path, "no-such-command")).returncode == 127
    assert run(record(tmp_path, "sh", "-c", "kill -KILL $$")).returncode == 128 + signal.SIGKILL
    assert "socket" not in run(record(tmp_path, "ls", "-l", "/proc/self/fd")).stdout


GRPC_EXPORTER = """
from opentelemetry.exporter.otlp.proto.grpc.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
provider = TracerProvider()
provider.add_span_processor(SimpleSpanProcessor(OTLPSpanExporter(timeout=1)))
provider.get_tracer("test").start_span("work").end()
"""


def test_an_exporter_that_only_speaks_grpc_is_told_what_to_set(tmp_path):
    command = record(tmp_path, sys.executable, "-c", GRPC_EXPORTER)
    assert "OTEL_EXPORTER_OTLP_PROTOCOL=grpc" in run(command).stderr
    assert "recorded 1 span" in run(command, OTEL_EXPORTER_OTLP_PROTOCOL="grpc").stdout


WAITING = """
import os, signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
print("terminal" if os.isatty(0) else "none", flush=True)
first = signal.sigwait([signal.SIGINT, signal.SIGTERM])
sys.exit(99 if signal.sigtimedwait([first], 0.3) else first)
"""


def test_a_signal_reaches_the_command(tmp_path):
    with subprocess.Popen(record(tmp_path, sys.executable, "-c", WAITING), stdout=subprocess.PIPE, env={}) as process:
        process.stdout.readline()
        process.terminate()
        process.communicate()
    assert process.returncode == signal.SIGTERM


@pytest.mark.filterwarnings("ignore:.*fork")
def test_ctrl_c_reaches_the_command_once(tmp_path):
    child, terminal = pty.fork()
    if child == 0:
        os.execve(PROGRAM, record(tmp_path, sys.executable, "-c", WAITING), {})
    assert os.read(terminal, 100).startswith(b"terminal")
    os.write(terminal, b"\x03")
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == signal.SIGINT


def test_the_window_stays_until_it_is_told_to_go(tmp_path):
    command = [PROGRAM, "record", "--out", tmp_path / "capture", "--name", "mine", "--", "sh", "-c", "exit 5"]
    environment = ENVIRONMENT | {"QT_QPA_PLATFORM": "offscreen", "HOME": tmp_path}
    with subprocess.Popen(command, stderr=subprocess.PIPE, env=environment, text=True) as process:
        assert any("nothing arrived" in line for line in process.stderr) and process.poll() is None
        process.terminate()
        process.communicate()
    assert process.returncode == 5 and "mine" in Path(tmp_path, "capture/.capture.json").read_text()
