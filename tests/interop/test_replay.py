"""`request`, `serve` and `rerun` against the official SDKs and a real agent."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial

import anthropic
import openai
import pydantic
import pytest
from anthropic.types import message_create_params
from harness import HERE, PROGRAM, ROOT, SAMPLE, base_url, listening, serving, spanreel
from openai.lib.streaming.chat import ChatCompletionStreamState
from openai.types.chat import completion_create_params
from openai.types.responses import response_create_params

REQUEST_TYPES = {
    "openai-chat": completion_create_params.CompletionCreateParamsNonStreaming,
    "openai-responses": response_create_params.ResponseCreateParamsNonStreaming,
    "anthropic": message_create_params.MessageCreateParamsNonStreaming,
}
FOLDERS = ["dialects", "frameworks", "imports", "programs", "python"]
FILES = [path for name in FOLDERS for path in sorted((ROOT / "tests/data" / name).rglob("*.*"))]
RECORDINGS = [SAMPLE, *(path for path in FILES if not path.name.endswith((".md", ".expect.json")))]
WEATHER = ROOT / "tests/data/python/pydantic-ai.jsonl"
pytestmark = pytest.mark.filterwarnings("ignore:The model .* is deprecated")


def run(*arguments, env=None):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=False, env=env or {})


def request_of(path, api, call):
    """The body and what it lacks. Nothing if it is no chat call."""
    trace = ["--trace", call["trace_id"]] if call["trace_id"] else []
    done = run("request", path, "--span", call["span_id"], *trace, "--as", api)
    if "is not a chat call" in done.stderr:
        return None
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


@cache
def adapter(api):
    return pydantic.TypeAdapter(REQUEST_TYPES[api])


def consume(value):
    """Pydantic checks an iterable only as it is read."""
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | Iterator):
        for item in value:
            consume(item)


@cache
def sdk_client(sdk):
    """It checks each reply and event against the SDK's types."""
    return sdk(base_url="http://127.0.0.1:1", api_key="unused", timeout=60, _strict_response_validation=True)


def ask(url, api, body, stream):
    """The text and the tool calls of the answer."""
    client = sdk_client(anthropic.Anthropic if api == "anthropic" else openai.OpenAI)
    client.base_url = base_url(url, api)
    if api == "anthropic":
        resource, keys = client.messages, ["model", "messages", "max_tokens"]
    elif api == "openai-chat":
        resource, keys = client.chat.completions, ["model", "messages"]
    else:
        resource, keys = client.responses, ["model", "input"]
    arguments = {key: body[key] for key in keys} | {"extra_body": {k: body[k] for k in body if k not in keys}}
    if not stream:
        return said(api, resource.create(**arguments))
    if api == "openai-chat":
        # The SDK's own helper raises an error for an answer that was cut at the limit.
        state = ChatCompletionStreamState()
        for chunk in resource.create(**arguments, stream=True, stream_options={"include_usage": True}):
            state.handle_chunk(chunk)
        return said(api, state.current_completion_snapshot)
    with resource.stream(**arguments) as events:
        last = list(events)[-1]
        return said(api, events.get_final_message() if api == "anthropic" else last.response)


def said(api, reply):
    if api == "openai-chat":
        message = reply.choices[0].message
        return message.content or "", [call.function.name for call in message.tool_calls or []]
    if api == "openai-responses":
        return reply.output_text, [item.name for item in reply.output if item.type == "function_call"]
    text = "".join(block.text for block in reply.content if block.type == "text")
    return text, [block.name for block in reply.content if block.type == "tool_use"]


@cache
def told_messages(path):
    return [message for story in spanreel("transcript", path) for message in story["messages"]]


def recorded_answer(path, call):
    """The call's own record, unless only the transcript knows its tool calls."""
    parts = call["output"][0]["parts"]
    if not any(part["type"] == "tool_call" for part in parts):
        told = [one for one in told_messages(path) if one["span_id"] == call["span_id"] and one["role"] == "assistant"]
        parts = parts + [part for one in told[-1:] for part in one["parts"] if part["type"] == "tool_call"]
    text = "".join(part["content"] for part in parts if part["type"] == "text")
    return text, [part["name"] for part in parts if part["type"] == "tool_call"]


def can_be_served(call, gaps):
    # Anthropic's API cannot carry arguments that are no object, so such a request is another one.
    flaws = ["input was not recorded", "The input lacks", "no JSON object"]
    return (call["output"] or call["error"]) and not any(flaw in gaps for flaw in flaws)


@pytest.mark.parametrize("path", RECORDINGS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_every_call_becomes_a_request_that_the_sdks_take_and_is_served(path):
    calls = spanreel("calls", path)
    for api in REQUEST_TYPES:
        with ThreadPoolExecutor(2) as pool:
            requests = zip(calls, pool.map(partial(request_of, path, api), calls), strict=True)
            requests = [(call, *request) for call, request in requests if request]
        for _, body, _ in requests:
            consume(adapter(api).validate_python(body))
        cases = [(call, body) for call, body, gaps in requests if can_be_served(call, gaps)]
        for stream in [False, True] if cases else []:
            with serving(path) as server:
                for call, body in cases:
                    if call["error"]:
                        with pytest.raises((openai.APIStatusError, anthropic.APIStatusError)):
                            ask(server.url, api, body, stream)
                    else:
                        answer = ask(server.url, api, body, stream)
                        assert answer == recorded_answer(path, call), (api, call["span_id"])
            assert server.status == 0 and "of them again" not in server.report, server.report


def test_the_sdks_read_the_models_and_a_refusal():
    with serving(WEATHER) as server:
        for sdk, url in [(openai.OpenAI, f"{server.url}/v1"), (anthropic.Anthropic, server.url)]:
            client = sdk(base_url=url, api_key="unused", _strict_response_validation=True)
            assert [model.id for model in client.models.list()] == ["gpt-4o"]
        body = {"model": "m", "max_tokens": 1, "messages": [{"role": "user", "content": "Hello"}], "input": "Hello"}
        for api in REQUEST_TYPES:
            with pytest.raises((openai.BadRequestError, anthropic.BadRequestError), match="The nearest call is span"):
                ask(server.url, api, body, stream=False)
    assert server.status == 1 and "0 served, 3 missed, 2 unused" in server.report


def run_agent(url, capture, *arguments):
    with listening(capture) as listener:
        environment = {"OPENAI_BASE_URL": f"{url}/v1", "ANTHROPIC_BASE_URL": url, "PYTHONUTF8": "1"}
        environment |= {"OPENAI_API_KEY": "unused", "ANTHROPIC_API_KEY": "unused"}
        environment |= {"OTEL_EXPORTER_OTLP_ENDPOINT": listener.http}
        return subprocess.check_output([sys.executable, HERE / "agent.py", *arguments], env=environment, text=True)


def test_an_agent_runs_again_from_its_recording_alone(tmp_path, scripted_model):
    answer = run_agent(scripted_model, tmp_path / "recorded", "openai-chat:gpt-4o")
    assert "It is **clear**." in answer
    with serving(tmp_path / "recorded") as server:
        assert run_agent(server.url, tmp_path / "again", "openai-chat:gpt-4o") == answer
    assert server.status == 0 and "2 served, 0 missed, 0 unused" in server.report
    assert spanreel("summary", tmp_path / "again")[0]["model_calls"] == 2
    assert spanreel("diff", tmp_path / "recorded", tmp_path / "again") == []

    # For Anthropic's models, pydantic-ai adds a system text of its own, which it does not record.
    with serving(tmp_path / "recorded", "--ignore", r"Mid-conversation system messages.*\n*") as server:
        for model in ["openai-chat:gpt-4o", "openai-responses:gpt-4o", "anthropic:claude-sonnet-4-6"]:
            assert run_agent(server.url, tmp_path / "streamed", model, "--stream") == answer
    assert server.status == 0


def test_rerun_redacts_a_request_from_a_file(tmp_path):
    body = {"model": "m", "messages": [{"role": "user", "content": "Write to jo@example.org"}]}
    (tmp_path / "edited.json").write_text(json.dumps(body))
    with serving(WEATHER) as server:
        rerun = ["rerun", WEATHER, "--span", spanreel("calls", WEATHER)[0]["span_id"], "--as", "openai-chat"]
        rerun += ["--endpoint", base_url(server.url, "openai-chat"), "--out", tmp_path / "tries"]
        run(*rerun, "--request", tmp_path / "edited.json", "--redact")
    (sent,) = spanreel("calls", tmp_path / "tries")
    assert "Write to [EMAIL-1]" in json.dumps(sent) and "example.org" not in json.dumps(sent)


@pytest.mark.parametrize("api", REQUEST_TYPES)
def test_rerun_against_serve(api, tmp_path):
    first, second = spanreel("calls", WEATHER)
    (tmp_path / "other.json").write_text(json.dumps(request_of(WEATHER, api, second)[0]))
    with serving(WEATHER) as server:
        rerun = ["rerun", WEATHER, "--span", first["span_id"], "--as", api, "--endpoint", base_url(server.url, api)]
        rerun += ["--out", tmp_path / "tries"]
        same = run(*rerun, "--times", "2", "--stream", "--json", env={"SPANREEL_API_KEY": "sk-made-up-0123"})
        other = run(*rerun, "--request", tmp_path / "other.json")
    tries = [json.loads(line) for line in same.stdout.splitlines()]
    assert same.returncode == 0 and [(one["differs"], one["input_tokens"]) for one in tries] == [(False, 100)] * 2
    assert other.returncode == 1 and "{+" in other.stdout
    assert run(*rerun).returncode == 2
    assert [call["error"] for call in spanreel("calls", tmp_path / "tries")] == [False, False, False, True]
    assert not any("made-up" in path.read_text() for path in (tmp_path / "tries").iterdir())


@pytest.mark.parametrize("api", REQUEST_TYPES)
@pytest.mark.parametrize("language", ["curl", "python"])
def test_a_copied_request_runs_as_it_is(api, language, tmp_path):
    hostile = "it's \"$(touch hit)\" `touch hit` \\n \\\nREQUEST\n\u2028 é😀 \x1b'''"
    chat = [{"role": "user", "content": hostile}, {"role": "assistant", "content": "Still text"}]
    path = tmp_path / "chat.jsonl"
    path.write_text(json.dumps({"model": "m", "messages": chat}) + "\n")
    (call,) = spanreel("calls", path)
    with serving(path) as server:
        options = ["--span", call["span_id"], "--as", api, "--endpoint", base_url(server.url, api)]
        code = run("request", path, *options, "--format", language).stdout
        program = ["sh"] if language == "curl" else [sys.executable, "-"]
        environment = {"PATH": os.defpath, "SPANREEL_API_KEY": "unused"}
        printed = subprocess.check_output(program, input=code, cwd=tmp_path, env=environment, text=True)
    assert "Still text" in printed and not (tmp_path / "hit").exists()


def test_the_documented_fixture_works(tmp_path):
    manual = (ROOT / "docs/running-again.md").read_text()
    (tmp_path / "conftest.py").write_text(manual.split("```python\n")[1].split("```")[0])
    (tmp_path / "recordings").mkdir()
    (tmp_path / "recordings/weather.jsonl").write_bytes(WEATHER.read_bytes())
    body = request_of(WEATHER, "openai-chat", spanreel("calls", WEATHER)[0])[0]
    environment = {"PATH": os.path.dirname(PROGRAM)}
    for messages, status in [(body["messages"], 0), (body["messages"][1:], 1)]:
        lines = ["import contextlib, openai", "def test(recorded_model):"]
        lines += [" with contextlib.suppress(openai.BadRequestError):"]
        lines += [f"  openai.OpenAI().chat.completions.create(model='m', messages={messages!r})"]
        (tmp_path / f"test_{status}.py").write_text("\n".join(lines))
        command = [sys.executable, "-m", "pytest", f"test_{status}.py"]
        assert subprocess.run(command, cwd=tmp_path, env=environment, check=False).returncode == status
