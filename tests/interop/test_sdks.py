"""What real SDKs send is what Spanreel stores."""

import json
import shutil
import subprocess
import urllib.request

import grpc
import pytest
from harness import PROGRAM, ROOT, listening, make_certificate, spanreel
from opentelemetry.exporter.otlp.proto.grpc import log_exporter as grpc_logs
from opentelemetry.exporter.otlp.proto.grpc import trace_exporter as grpc_traces
from opentelemetry.exporter.otlp.proto.http import Compression
from opentelemetry.exporter.otlp.proto.http import log_exporter as http_logs
from opentelemetry.exporter.otlp.proto.http import trace_exporter as http_traces
from opentelemetry.sdk.logs import LoggerProvider
from opentelemetry.sdk.logs.export import BatchLogRecordProcessor
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from pydantic_ai import Agent
from pydantic_ai.messages import ModelResponse, TextPart, ThinkingPart, ToolCallPart
from pydantic_ai.models.function import FunctionModel
from pydantic_ai.models.instrumented import InstrumentationSettings, InstrumentedModel
from pydantic_ai.usage import RequestUsage

CALLS = 600  # more than one batch


def tracing(exporter):
    provider = TracerProvider()
    provider.add_span_processor(BatchSpanProcessor(exporter))
    return provider


def exporters(listener, transport):
    if transport == "http-gzip":
        return (
            http_traces.OTLPSpanExporter(f"{listener.http}/v1/traces", compression=Compression.Gzip),
            http_logs.OTLPLogExporter(f"{listener.http}/v1/logs", compression=Compression.Gzip),
        )
    options = {"insecure": True, "compression": grpc.Compression.Gzip if transport == "grpc-gzip" else None}
    return grpc_traces.OTLPSpanExporter(listener.grpc, **options), grpc_logs.OTLPLogExporter(listener.grpc, **options)


def check_capture(listener):
    [summary] = spanreel("summary", listener.out)
    counted = [summary[key] for key in ("spans", "logs", "model_calls", "input_tokens", "output_tokens", "problems")]
    assert counted == [CALLS, CALLS, CALLS, sum(range(CALLS)), 2 * CALLS, []]
    stored = {
        call["input_tokens"]: [message["parts"][0]["content"] for message in call["input"] + call["output"]]
        for call in spanreel("calls", listener.out)
    }
    assert stored == {n: [f"问题 {n} 🙂", f'answer\n"{n}"'] for n in range(CALLS)}


def send_calls(span_exporter, log_exporter):
    traces, logs = tracing(span_exporter), LoggerProvider()
    logs.add_log_record_processor(BatchLogRecordProcessor(log_exporter))
    for n in range(CALLS):
        question = {"role": "user", "parts": [{"type": "text", "content": f"问题 {n} 🙂"}]}
        attributes = {
            "gen_ai.operation.name": "chat",
            "gen_ai.usage.input_tokens": n,
            "gen_ai.usage.output_tokens": 2,
            "gen_ai.input.messages": json.dumps([question]),
        }
        with traces.get_tracer("interop").start_as_current_span("chat", attributes=attributes):
            answer = {"index": 0, "finish_reason": "stop", "message": {"content": f'answer\n"{n}"'}}
            logs.get_logger("interop").emit(event_name="gen_ai.choice", body=answer)
    traces.shutdown()
    logs.shutdown()


@pytest.mark.parametrize("transport", ["grpc", "grpc-gzip", "http-gzip"])
def test_python_sdk(listener, transport):
    send_calls(*exporters(listener, transport))
    check_capture(listener)


@pytest.mark.parametrize("transport", ["grpc", "http"])
def test_python_sdk_over_tls(transport, tmp_path, monkeypatch):
    certificate, key = make_certificate(tmp_path)
    with listening(tmp_path / "capture", "--tls-cert", certificate, "--tls-key", key) as listener:
        address = listener.grpc if transport == "grpc" else listener.http.removeprefix("http://")
        monkeypatch.setenv("OTEL_EXPORTER_OTLP_ENDPOINT", f"https://{address}")
        monkeypatch.setenv("OTEL_EXPORTER_OTLP_CERTIFICATE", str(certificate))
        traces, logs = (grpc_traces, grpc_logs) if transport == "grpc" else (http_traces, http_logs)
        send_calls(traces.OTLPSpanExporter(), logs.OTLPLogExporter())
        check_capture(listener)
        with pytest.raises(OSError):
            urllib.request.urlopen(f"{listener.http}/v1/traces", b"{}")


def test_a_wrong_key_is_named(tmp_path):
    certificate, _ = make_certificate(tmp_path)
    command = [PROGRAM, "listen", "--http-port", "0", "--out", tmp_path / "capture", "--tls-cert", certificate]
    done = subprocess.run([*command, "--tls-key", certificate], capture_output=True, text=True, check=False)
    assert done.returncode == 2 and "is not the key of" in done.stderr and not (tmp_path / "capture").exists()


def test_javascript_sdk(listener):
    command = [shutil.which("node"), ROOT / "build/interop/send.mjs", str(CALLS)]
    subprocess.run(command, env={"OTEL_EXPORTER_OTLP_ENDPOINT": listener.http}, check=True)
    check_capture(listener)


def test_pydantic_ai(listener):
    def scripted(messages, _info):
        if len(messages) == 1:
            parts = [ThinkingPart("I should look."), ToolCallPart("get_weather", {"city": "Zürich"}, "c1")]
            return ModelResponse(parts, usage=RequestUsage(input_tokens=100, output_tokens=10))
        return ModelResponse([TextPart("It is clear.")], usage=RequestUsage(input_tokens=200, output_tokens=20))

    def get_weather(city: str):
        return {"city": city, "sky": "clear"}

    traces = tracing(exporters(listener, "grpc")[0])
    model = InstrumentedModel(FunctionModel(scripted), InstrumentationSettings(tracer_provider=traces))
    Agent(model, instructions="Be brief.", tools=[get_weather]).run_sync("Weather in Zürich?")
    traces.shutdown()

    [summary] = spanreel("summary", listener.out)
    assert [summary[key] for key in ("model_calls", "input_tokens", "output_tokens")] == [2, 300, 30]
    [story] = spanreel("transcript", listener.out)
    parts = [(message["role"], part) for message in story["messages"] for part in message["parts"]]
    assert [(role, part.get("content") or part.get("arguments") or part["response"]) for role, part in parts] == [
        ("system", "Be brief."),
        ("user", "Weather in Zürich?"),
        ("assistant", "I should look."),
        ("assistant", {"city": "Zürich"}),
        ("tool", {"city": "Zürich", "sky": "clear"}),
        ("assistant", "It is clear."),
    ]
    assert parts[3][1]["span_id"]
