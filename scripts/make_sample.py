#!/usr/bin/env python3
"""Write the sample in resources: the invented agents of a shop, whose answers are scripted.

Needs espeak-ng, sox and ImageMagick.
"""

import base64
import datetime
import hashlib
import io
import json
import subprocess
import wave
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = Any
EPOCH = datetime.datetime(2026, 3, 4, 14, 2, 11, tzinfo=datetime.UTC).timestamp()
SYSTEM = (
    "You are the support agent of a furniture shop. Check the order before you promise anything, and quote the "
    "policy that applies.\n\n<rules>\n- Never invent an order or a price.\n- Offer the customer a choice where the "
    "policy allows one.\n- Answer in the customer's language, briefly, in Markdown.\n</rules>"
)
PARCEL = (
    "fill #c9d3e0 rectangle 0,0 480,300 fill #b3bfcf ellipse 245,258 150,20 0,360 stroke #7a5527 stroke-width 4 "
    "stroke-linejoin round fill #c0904f polygon 105,95 235,138 232,272 122,222 "
    "fill #a9793c polygon 235,138 292,132 318,150 385,112 362,226 232,272 "
    "fill #dbae6e polygon 105,95 252,48 385,112 318,150 292,112 235,138 "
    "fill none polyline 252,48 270,92 292,112 polyline 318,150 306,196 330,214 "
    "stroke none fill #f4efe4 polygon 140,150 200,171 200,205 145,183"
)


def output_of(command: str, *arguments: str, given: bytes = b"") -> bytes:
    return subprocess.run([*command.split(), *arguments], input=given, capture_output=True, check=True).stdout


def blob(modality: str, mime_type: str, data: bytes) -> Json:
    return {"type": "blob", "modality": modality, "mime_type": mime_type, "content": base64.b64encode(data).decode()}


def photo() -> Json:
    return blob(
        "image",
        "image/png",
        output_of("convert -size 480x300 xc:white -draw", PARCEL, "-strip", "-colors", "48", "png:-"),
    )


def voice_note() -> Json:
    speech = output_of("espeak-ng -s 165 --stdout", "One corner is pushed in, and the table top is cracked.")
    samples = output_of("sox -D -t wav - -r 8000 -b 8 -e unsigned -t raw -", given=speech)
    sound = io.BytesIO()
    with wave.open(sound, "wb") as writer:
        writer.setparams((1, 1, 8000, len(samples), "NONE", ""))
        writer.writeframes(samples)
    return blob("audio", "audio/wav", sound.getvalue())


def text(content: str) -> Json:
    return {"type": "text", "content": content}


def call(name: str, **arguments: Json) -> Json:
    return {
        "type": "tool_call",
        "id": "call_" + digest(name + json.dumps(arguments), 12),
        "name": name,
        "arguments": arguments,
    }


def definition(name: str, description: str, **types: str) -> Json:
    properties = {key: {"type": kind} for key, kind in types.items()}
    return {
        "type": "function",
        "name": name,
        "description": description,
        "parameters": {"type": "object", "properties": properties, "required": list(types)},
    }


def digest(seed: str, digits: int) -> str:
    return hashlib.sha256(seed.encode()).hexdigest()[:digits]


def key_values(values: dict[str, Json]) -> Json:
    def typed(value: Json) -> Json:
        if isinstance(value, int):
            return {"intValue": str(value)}
        if isinstance(value, float):
            return {"doubleValue": value}
        return {"stringValue": value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}

    return [{"key": key, "value": typed(value)} for key, value in values.items()]


SHOP_TOOLS = [
    definition("find_order", "Look up an order by its number.", order="integer"),
    definition("read_policy", "Read a section of the returns policy.", topic="string"),
    definition("send_replacement", "Ship a replacement free of charge.", order="integer", day="string"),
]
SPANS: list[Json] = []
LOGS: list[Json] = []


@dataclass
class Agent:
    """Writes the spans of one agent. Times are seconds from `start`."""

    name: str
    conversation: str
    start: float
    system: str = SYSTEM
    model: str = "gpt-4o"
    tools: Json = field(default_factory=lambda: SHOP_TOOLS)
    history: list[Json] = field(default_factory=list)
    trace: str = ""
    root: str = ""

    def nanos(self, seconds: float) -> str:
        return str(round((EPOCH + self.start + seconds) * 1000) * 10**6)

    def span(self, name: str, times: tuple[float, float], attributes: dict[str, Json], parent: str) -> Json:
        SPANS.append(
            {
                "traceId": self.trace,
                "spanId": digest(f"span {len(SPANS)}", 16),
                "parentSpanId": parent,
                "name": name,
                "kind": 1,
                "startTimeUnixNano": self.nanos(times[0]),
                "endTimeUnixNano": self.nanos(times[1]),
                "attributes": key_values(attributes),
                "status": {"code": 1},
            }
        )
        return SPANS[-1]

    def turn(self, times: tuple[float, float], *parts: Json, within: "Agent | None" = None) -> None:
        self.trace = within.trace if within else digest(f"trace {len(SPANS)}", 32)
        attributes = {
            "gen_ai.operation.name": "invoke_agent",
            "gen_ai.agent.name": self.name,
            "gen_ai.conversation.id": self.conversation,
        }
        self.root = self.span(f"invoke_agent {self.name}", times, attributes, within.root if within else "")["spanId"]
        self.history.append({"role": "user", "parts": parts})

    def chat(self, times: tuple[float, float], tokens: tuple[int, int, int], *parts: Json) -> None:
        reason = "tool_call" if parts[-1]["type"] == "tool_call" else "stop"
        self.span(
            f"chat {self.model}",
            times,
            {
                "gen_ai.operation.name": "chat",
                "gen_ai.provider.name": "openai",
                "gen_ai.conversation.id": self.conversation,
                "gen_ai.request.model": self.model,
                "gen_ai.request.temperature": 0.2,
                "gen_ai.request.max_tokens": 1024,
                "gen_ai.response.model": self.model + ("-2024-08-06" if self.model == "gpt-4o" else ""),
                "gen_ai.response.time_to_first_chunk": 0.31,
                "gen_ai.usage.input_tokens": tokens[0],
                "gen_ai.usage.cache_read.input_tokens": tokens[1],
                "gen_ai.usage.output_tokens": tokens[2],
                "gen_ai.system_instructions": [text(self.system)],
                "gen_ai.input.messages": self.history,
                "gen_ai.output.messages": [{"role": "assistant", "parts": parts, "finish_reason": reason}],
                "gen_ai.tool.definitions": self.tools,
                "server.address": "llm.example.com",
                "server.port": 443,
            },
            self.root,
        )["kind"] = 3
        self.history.append({"role": "assistant", "parts": [part for part in parts if part["type"] != "reasoning"]})

    def run(self, times: tuple[float, float], asked: Json, result: Json, error: str = "") -> Json:
        attributes = {
            "gen_ai.operation.name": "execute_tool",
            "gen_ai.tool.name": asked["name"],
            "gen_ai.tool.call.id": asked["id"],
            "gen_ai.tool.call.arguments": asked["arguments"],
        }
        span = self.span(
            f"execute_tool {asked['name']}",
            times,
            attributes | ({"error.type": error} if error else {"gen_ai.tool.call.result": result}),
            self.root,
        )
        if error:
            span["status"] = {"code": 2, "message": result}
            stack = (
                f'Traceback (most recent call last):\n  File "tools.py", line 41, in {asked["name"]}\n{error}: {result}'
            )
            exception = {"exception.type": error, "exception.message": result, "exception.stacktrace": stack}
            span["events"] = [
                {"name": "exception", "timeUnixNano": self.nanos(times[1]), "attributes": key_values(exception)}
            ]
        self.history.append(
            {"role": "tool", "parts": [{"type": "tool_call_response", "id": asked["id"], "response": result}]}
        )
        return span

    def log(self, seconds: float, span: Json, severity: int, body: str) -> None:
        LOGS.append(
            {
                "timeUnixNano": self.nanos(seconds),
                "severityNumber": severity,
                "traceId": self.trace,
                "spanId": span["spanId"],
                "body": {"stringValue": body},
            }
        )


def crushed_parcel() -> None:
    support = Agent("support", "conv_7f3a", 0)
    support.turn(
        (0, 8), text("My parcel arrived crushed. Can I get a refund? It is order 8841."), photo(), voice_note()
    )
    order, policy = call("find_order", order=8841), call("read_policy", topic="damage")
    thought = (
        "The photo shows transit damage, so I need the order and the policy for damaged goods. "
        "Neither depends on the other, so I can ask for both at once."
    )
    support.chat((0.1, 1.7), (1204, 1024, 86), {"type": "reasoning", "content": thought}, order, policy)
    lookup = support.run((1.74, 2.38), order, {"item": "Oak side table", "paid": 129.0, "delivered": "2026-03-02"})
    support.span(
        "SELECT orders", (1.8, 2.3), {"db.system.name": "postgresql", "db.collection.name": "orders"}, lookup["spanId"]
    )["kind"] = 3
    failed = support.run((1.75, 2.95), policy, "The policy service did not answer within 1.2 s", "TimeoutError")
    support.log(2.95, failed, 17, "policy service timed out")
    support.log(3.0, failed, 9, "asking the policy-checker agent instead")

    search = definition("search_docs", "Search the shop's documents.", query="string")
    checker = Agent(
        "policy-checker",
        "conv_7f3a",
        0,
        "You answer questions about the returns policy, and cite the section.",
        "gpt-4o-mini",
        [search],
    )
    checker.turn((3.05, 5.75), text("What does a customer get for goods that were damaged in transit?"), within=support)
    query = call("search_docs", query="damaged in transit")
    checker.chat((3.1, 4.0), (1180, 0, 30), query)
    checker.run(
        (4.05, 4.55),
        query,
        [{"section": "4.2", "text": "Goods damaged in transit are refunded or replaced within 14 days of delivery."}],
    )
    checker.chat(
        (4.6, 5.7), (1690, 1024, 50), text("Section 4.2: a **refund or a replacement**, if reported within 14 days.")
    )

    support.history.append(
        {
            "role": "system",
            "parts": [
                text("The policy-checker agent reports: section 4.2 grants a refund or a replacement within 14 days.")
            ],
        }
    )
    offer = (
        "I'm sorry about the table. Order `8841` is covered, so you can **choose either**:\n\n"
        "| Option | You get | When |\n|---|---|---|\n"
        "| Refund | $129.00 | 3 to 5 days |\n| Replacement | A new table | Friday |"
    )
    support.chat((5.85, 7.95), (2031, 1152, 141), text(offer))

    support.turn((52, 55.4), text("A replacement, please. Friday is fine."))
    replace = call("send_replacement", order=8841, day="Friday")
    support.chat((52.05, 53.1), (2190, 2048, 24), replace)
    support.run((53.15, 53.9), replace, {"shipment": "R-20417", "arrives": "2026-03-06"})
    support.chat(
        (53.95, 55.35),
        (2251, 2176, 58),
        text(
            "Done. Your new table arrives on **Friday 6 March**.\n\n- Shipment: `R-20417`\n"
            "- The driver takes the damaged one away"
        ),
    )


def short_chats() -> None:
    lost = Agent("support", "conv_51c0", -900)
    lost.turn((0, 2.9), text("Où en est ma commande 8790 ?"))
    order = call("find_order", order=8790)
    lost.chat((0.05, 0.95), (640, 0, 18), order)
    lost.run((1.0, 1.5), order, {"item": "Reading lamp", "status": "in transit", "arrives": "2026-03-05"})
    lost.chat((1.55, 2.85), (702, 0, 31), text("Votre lampe est en route : elle arrive **demain, le 5 mars**. 📦"))

    care = Agent("support", "conv_09be", -2400)
    care.turn((0, 1.9), text("Is the oak table oiled or lacquered?"))
    care.chat(
        (0.05, 1.85),
        (612, 0, 64),
        text("It is **oiled**. To look after it:\n\n1. Wipe it with a dry cloth.\n2. Oil it twice a year."),
    )


def stock_check() -> None:
    """A long run: one huge result fills the context, and then the agent repeats a call that fails."""
    tools = [
        definition("count_stock", "Count the units of an item in the warehouse.", item="string"),
        definition("read_file", "Read a file of the warehouse system.", path="string"),
        definition("correct_stock", "Set the units of an item.", item="string", units="integer"),
        definition("email_supplier", "Write to a supplier.", supplier="string", body="string"),
    ]
    clerk = Agent("stock-clerk", "conv_2d88", -5400, "You keep the warehouse's counts right.", tools=tools)
    scans = "".join(f"06:{n // 60:02}:{n % 60:02} scanner {n % 7} moved 1 unit to bay {n % 23}\n" for n in range(480))
    counts = {"stool": 41, "bench": 12, "shelf": 30, "mirror": 8, "rug": 19, "desk": 5, "armchair": 14, "bookcase": -3}
    steps: list[tuple[Json, Json, str]] = [
        *((call("count_stock", item=item), {"units": units}, "") for item, units in counts.items()),
        (call("read_file", path="logs/scanner.log"), scans, ""),
        *((call("correct_stock", item="bookcase", units=0), "The item is locked", "LockError") for _ in range(4)),
        (call("read_file", path="locks/bookcase"), "Locked by the night import until 12:33", ""),
        (call("count_stock", item="bookcase"), {"units": 6}, ""),
    ]

    def tokens(output: int) -> tuple[int, int, int]:
        return 180 + len(json.dumps(clerk.history)) // 4, 0, output

    clerk.turn((0, 4 * len(steps) + 2), text("Check this morning's stock, and correct what is wrong."))
    for number, (step, result, error) in enumerate(steps):
        asked = step | {"id": f"call_stock_{number}"}
        clerk.chat((4 * number + 0.1, 4 * number + 1.5), tokens(22), asked)
        clerk.run((4 * number + 1.6, 4 * number + (3.9 if error else 2.1)), asked, result, error)
    answer = text("Only the bookcases were off, while the night import ran. They now stand at **6**.")
    clerk.chat((4 * len(steps) + 0.1, 4 * len(steps) + 1.9), tokens(27), answer)


def write(name: str, spans: list[Json], logs: list[Json]) -> None:
    resource = {
        "attributes": key_values(
            {
                "service.name": "support-bot",
                "telemetry.sdk.language": "python",
                "sample.note": "invented; the answers are scripted",
            }
        )
    }
    scope = {"name": "spanreel.sample"}
    requests: list[Json] = [
        {"resourceSpans": [{"resource": resource, "scopeSpans": [{"scope": scope, "spans": spans}]}]}
    ]
    if logs:
        requests.append({"resourceLogs": [{"resource": resource, "scopeLogs": [{"scope": scope, "logRecords": logs}]}]})
    target = Path(__file__).resolve().parent.parent / "resources" / name
    target.write_text(
        "".join(json.dumps(request, ensure_ascii=False, separators=(",", ":")) + "\n" for request in requests)
    )


def main() -> None:
    crushed_parcel()
    short_chats()
    write("sample.jsonl", SPANS, LOGS)
    written = len(SPANS)
    stock_check()
    write("sample-long-run.jsonl", SPANS[written:], [])


if __name__ == "__main__":
    main()
