#!/usr/bin/env python3
"""Write a file from workload.py again, in another of the shapes that users have. The totals stay the same.

document  one JSON document
files     a folder with one small file per trace
indexed   messages as OpenInference's indexed attributes, beside the raw request
events    messages as one log record each
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from workload import compact

Json = Any


def attribute(key: str, text: str) -> Json:
    return {"key": key, "value": {"stringValue": text}}


def any_value(value: Json) -> Json:
    if isinstance(value, dict):
        return {"kvlistValue": {"values": [{"key": k, "value": any_value(v)} for k, v in value.items()]}}
    if isinstance(value, list):
        return {"arrayValue": {"values": [any_value(item) for item in value]}}
    return {"intValue": str(value)} if isinstance(value, int) else {"stringValue": value}


def chat_message(message: Json) -> Json:
    """The message in the shape of a chat completion request, without reasoning and media."""
    result = {"role": message["role"]}
    for part in message["parts"]:
        if part["type"] == "text":
            result["content"] = part["content"]
        elif part["type"] == "tool_call":
            function = {"name": part["name"], "arguments": compact(part["arguments"])}
            result["tool_calls"] = [{"id": part["id"], "type": "function", "function": function}]
        elif part["type"] == "tool_call_response":
            result |= {"tool_call_id": part["id"], "content": part["response"]}
    return result


def take_messages(span: Json, side: str) -> list[Json]:
    key = f"gen_ai.{side}.messages"
    found = [item["value"]["stringValue"] for item in span["attributes"] if item["key"] == key]
    span["attributes"] = [item for item in span["attributes"] if item["key"] != key]
    return [chat_message(message) for text in found for message in json.loads(text)]


def flatten(prefix: str, message: Json) -> Iterator[Json]:
    for key in ("role", "content", "tool_call_id"):
        if key in message:
            yield attribute(f"{prefix}.{key}", message[key])
    for call in message.get("tool_calls", []):
        yield attribute(f"{prefix}.tool_calls.0.tool_call.id", call["id"])
        for key, text in call["function"].items():
            yield attribute(f"{prefix}.tool_calls.0.tool_call.function.{key}", text)


def spans_of(request: Json) -> list[Json]:
    return list(request["resourceSpans"][0]["scopeSpans"][0]["spans"])


def indexed(request: Json) -> Iterator[Json]:
    for span in spans_of(request):
        for side in ("input", "output"):
            messages = take_messages(span, side)
            for number, message in enumerate(messages):
                span["attributes"] += flatten(f"llm.{side}_messages.{number}.message", message)
            if messages and side == "input":
                span["attributes"] += [
                    attribute("openinference.span.kind", "LLM"),
                    attribute("input.value", compact({"messages": messages})),
                ]
    yield request


def events(request: Json) -> Iterator[Json]:
    records = []
    for span in spans_of(request):
        bodies = [(f"gen_ai.{message.pop('role')}.message", message) for message in take_messages(span, "input")]
        bodies += [("gen_ai.choice", {"index": 0, "message": message}) for message in take_messages(span, "output")]
        for number, (name, body) in enumerate(bodies):
            if "tool_call_id" in body:
                body["id"] = body.pop("tool_call_id")
            records.append(
                {
                    "timeUnixNano": str(int(span["startTimeUnixNano"]) + number),
                    "eventName": name,
                    "traceId": span["traceId"],
                    "spanId": span["spanId"],
                    "body": any_value(body),
                }
            )
    resource = request["resourceSpans"][0]["resource"]
    yield {"resourceLogs": [{"resource": resource, "scopeLogs": [{"logRecords": records}]}]}
    yield request


def write_document(source: Path, output: Path) -> None:
    head, tail = b'{"resourceSpans":[', b"]}\n"
    with source.open("rb") as lines, output.open("wb") as document:
        for number, line in enumerate(lines):
            document.write((b"," if number else head) + line.removeprefix(head).removesuffix(tail))
        document.write(tail)


def write_files(source: Path, output: Path) -> None:
    output.mkdir()
    with source.open("rb") as lines:
        for number, line in enumerate(lines):
            request, traces = json.loads(line), defaultdict(list)
            for span in spans_of(request):
                traces[span["traceId"]].append(span)
            for trace, spans in traces.items():
                request["resourceSpans"][0]["scopeSpans"][0]["spans"] = spans
                (output / f"{trace}-{number}.json").write_text(compact(request), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shape", choices=["document", "files", "indexed", "events"])
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    if arguments.shape in ("document", "files"):
        (write_document if arguments.shape == "document" else write_files)(arguments.source, arguments.output)
        return
    convert = indexed if arguments.shape == "indexed" else events
    with arguments.source.open("rb") as lines, arguments.output.open("w", encoding="utf-8") as output:
        for line in lines:
            output.writelines(compact(request) + "\n" for request in convert(json.loads(line)))


if __name__ == "__main__":
    main()
