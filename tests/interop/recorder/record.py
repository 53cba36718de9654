"""Records real Python emitters into tests/data/python. The model's answers are scripted, and served on loopback.

Usage: record.py [NAME...]
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from harness import HERE, ROOT, python_with  # noqa: E402

CAPTURE = "OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT"
LATEST = {"OTEL_SEMCONV_STABILITY_OPT_IN": "gen_ai_latest_experimental"}
OPENAI_V2 = "openai==3.74.1 opentelemetry-instrumentation-openai-v2==2.4b0 opentelemetry-util-genai==0.4b0 httpx"

# name: (function of apps.py, packages, environment)
EMITTERS = {
    "openai-v2-events": ("openai_v2", OPENAI_V2, {CAPTURE: "true"}),
    "openai-v2-latest": ("openai_v2", OPENAI_V2, {CAPTURE: "SPAN_AND_EVENT", **LATEST}),
    "openinference": ("openinference", "openai==3.74.1 openinference-instrumentation-openai==0.1.81", {}),
    "openllmetry": ("openllmetry", "openai==3.74.1 opentelemetry-instrumentation-openai==0.62.4", {}),
    "pydantic-ai": ("pydantic_agent", "pydantic-ai-slim[openai]==2.82.0", {}),
    "google-adk": ("google_adk", "google-adk==2.17.1", {CAPTURE: "true"}),
    # Without the variable, LiteLLM downloads its price list when it is imported.
    "litellm": ("lite_llm", "litellm==1.113.5", {"LITELLM_LOCAL_MODEL_COST_MAP": "True"}),
}


def openai_answer(request):
    second = request["messages"][-1]["role"] == "tool"
    call = {"id": "c1", "type": "function", "function": {"name": "get_weather", "arguments": '{"city": "Zürich"}'}}
    message = {"content": "It is **clear**."} if second else {"content": None, "tool_calls": [call]}
    choice = {"index": 0, "finish_reason": "stop" if second else "tool_calls"}
    n = 1 + second
    return {
        "id": f"answer-{n}",
        "object": "chat.completion",
        "created": 1770000000,
        "model": "gpt-4o-2024-08-06",
        "choices": [{**choice, "message": {"role": "assistant", **message}}],
        "usage": {"prompt_tokens": 100 * n, "completion_tokens": 10 * n, "total_tokens": 110 * n},
    }


def gemini_answer(request):
    second = len(request["contents"]) > 1
    call = {"functionCall": {"name": "get_weather", "args": {"city": "Zürich"}}}
    content = {"role": "model", "parts": [{"text": "It is **clear**."} if second else call]}
    n = 1 + second
    return {
        "candidates": [{"content": content, "finishReason": "STOP"}],
        "usageMetadata": {
            "promptTokenCount": 100 * n,
            "candidatesTokenCount": 6 * n,
            "thoughtsTokenCount": 4 * n,
            "totalTokenCount": 110 * n,
        },
    }


class ScriptedModel(BaseHTTPRequestHandler):
    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        body = json.dumps(gemini_answer(request) if "contents" in request else openai_answer(request)).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


def record(name, url):
    function, packages, switches = EMITTERS[name]
    with tempfile.NamedTemporaryFile("w") as requirements:
        print(*packages.split(), "opentelemetry-exporter-otlp-proto-http", sep="\n", file=requirements, flush=True)
        python = python_with(requirements.name)
    environment = {
        "PATH": os.environ["PATH"],
        "OPENAI_BASE_URL": f"{url}/v1",
        "OPENAI_API_KEY": "scripted",
        "GOOGLE_GEMINI_BASE_URL": url,
        "GOOGLE_API_KEY": "scripted",
        **switches,
    }
    output = ROOT / f"tests/data/python/{name}.jsonl"
    subprocess.run([python, "-Wignore", HERE / "recorder/apps.py", function, output], env=environment, check=True)


if __name__ == "__main__":
    with HTTPServer(("127.0.0.1", 0), ScriptedModel) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for name in sys.argv[1:] or EMITTERS:
            record(name, f"http://127.0.0.1:{server.server_port}")
