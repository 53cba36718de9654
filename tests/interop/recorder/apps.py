"""One tool-using exchange, in each library. Usage: apps.py FUNCTION OUTPUT"""

import asyncio
import json
import sys
import time
from pathlib import Path

from google.protobuf.json_format import MessageToJson
from opentelemetry import _logs, trace
from opentelemetry.exporter.otlp.proto.common._log_encoder import encode_logs
from opentelemetry.exporter.otlp.proto.common.trace_encoder import encode_spans
from opentelemetry.sdk._logs import LoggerProvider
from opentelemetry.sdk._logs.export import InMemoryLogRecordExporter, SimpleLogRecordProcessor
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from opentelemetry.sdk.trace.export.in_memory_span_exporter import InMemorySpanExporter

SYSTEM, QUESTION = "Be brief.", "Weather in Zürich?"


def get_weather(city: str) -> dict:
    """Tells the weather in a city."""
    return {"sky": "clear"}


def chat(complete):
    schema = {"type": "object", "properties": {"city": {"type": "string"}}, "required": ["city"]}
    tools = [{"type": "function", "function": {"name": "get_weather", "parameters": schema}}]
    messages = [{"role": "system", "content": SYSTEM}, {"role": "user", "content": QUESTION}]
    with trace.get_tracer("app").start_as_current_span("answer"):
        asked = complete(model="gpt-4o", messages=messages, tools=tools).choices[0].message
        call = asked.tool_calls[0]
        result = json.dumps(get_weather(**json.loads(call.function.arguments)))
        answered = {"role": "tool", "tool_call_id": call.id, "content": result}
        complete(model="gpt-4o", messages=[*messages, asked.model_dump(exclude_none=True), answered], tools=tools)
        time.sleep(1)  # LiteLLM writes its spans from another thread


def chat_with_openai(instrumentor):
    from openai import OpenAI

    instrumentor.instrument()
    chat(OpenAI().chat.completions.create)


def openai_v2():
    from opentelemetry.instrumentation.openai_v2 import OpenAIInstrumentor

    chat_with_openai(OpenAIInstrumentor())


def openinference():
    from openinference.instrumentation.openai import OpenAIInstrumentor

    chat_with_openai(OpenAIInstrumentor())


def openllmetry():
    from opentelemetry.instrumentation.openai import OpenAIInstrumentor

    chat_with_openai(OpenAIInstrumentor())


def lite_llm():
    import litellm

    litellm.telemetry = False
    litellm.callbacks = ["otel"]
    chat(litellm.completion)


def pydantic_agent():
    from pydantic_ai import Agent

    Agent.instrument_all()
    Agent("openai-chat:gpt-4o", instructions=SYSTEM, tools=[get_weather]).run_sync(QUESTION)


def google_adk():
    from google.adk.agents import Agent
    from google.adk.runners import InMemoryRunner

    agent = Agent(name="forecaster", model="gemini-2.5-flash", instruction=SYSTEM, tools=[get_weather])
    asyncio.run(InMemoryRunner(agent).run_debug(QUESTION, quiet=True))


if __name__ == "__main__":
    resource = Resource({"service.name": "weather"})
    spans, logs = InMemorySpanExporter(), InMemoryLogRecordExporter()
    trace.set_tracer_provider(TracerProvider(resource=resource))
    trace.get_tracer_provider().add_span_processor(SimpleSpanProcessor(spans))
    _logs.set_logger_provider(LoggerProvider(resource=resource))
    _logs.get_logger_provider().add_log_record_processor(SimpleLogRecordProcessor(logs))
    globals()[sys.argv[1]]()
    requests = [encode_spans(spans.get_finished_spans()), encode_logs(logs.get_finished_logs())]
    Path(sys.argv[2]).write_text("".join(MessageToJson(r, indent=None) + "\n" for r in requests if r.ByteSize()))
