"""A pydantic-ai agent with a tool. It prints its answer, and sends its spans to OTEL_EXPORTER_OTLP_ENDPOINT.

Usage: agent.py MODEL [--stream]
"""

import asyncio
import sys

from opentelemetry import trace
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import SimpleSpanProcessor
from pydantic_ai import Agent


def get_weather(city: str) -> dict:
    """The weather in a city."""
    return {"city": city, "sky": "clear", "celsius": 21.0}


async def streamed(agent, question):
    async with agent.run_stream(question) as run:
        return await run.get_output()


if __name__ == "__main__":
    trace.set_tracer_provider(TracerProvider())
    trace.get_tracer_provider().add_span_processor(SimpleSpanProcessor(OTLPSpanExporter()))
    Agent.instrument_all()
    agent = Agent(sys.argv[1], name="forecaster", instructions="Be brief.", tools=[get_weather])
    question = "How is the weather in Zürich?"
    print(asyncio.run(streamed(agent, question)) if "--stream" in sys.argv else agent.run_sync(question).output)
