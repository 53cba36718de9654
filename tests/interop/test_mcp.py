"""The official MCP client against `spanreel mcp`."""

import asyncio
import json
import subprocess
import urllib.request

import pytest
from harness import PROGRAM, SAMPLE, spanreel
from mcp import Client, ClientSession, StdioServerParameters
from mcp.client.stdio import stdio_client


def converse(path, exchange):
    async def run():
        server = StdioServerParameters(command=PROGRAM, args=["mcp", str(path)])
        async with stdio_client(server) as streams, ClientSession(*streams) as session:
            await session.initialize()
            await exchange(session)

    asyncio.run(run())


async def ask(session, tool, **arguments):
    result = await session.call_tool(tool, arguments)
    assert not result.is_error and len(result.content[0].text) < 30_000
    return json.loads(result.content[0].text)


def test_every_tool():
    async def exchange(session):
        offered = {tool.name for tool in (await session.list_tools()).tools}
        assert offered >= {"list_conversations", "get_transcript", "get_span", "search", "usage", "findings"}
        listed = (await ask(session, "list_conversations"))["conversations"]
        longest = max(listed, key=lambda conversation: conversation["model_calls"])
        roles, offset = [], 0
        while offset is not None:
            page = await ask(session, "get_transcript", conversation_id=longest["id"], offset=offset, limit=4)
            roles += [message["role"] for message in page["messages"] if "role" in message]
            offset = page["next_offset"]
        [whole] = spanreel("transcript", SAMPLE, "--conversation", longest["id"])
        assert roles == [message["role"] for message in whole["messages"]]

        [hit] = (await ask(session, "search", query="lacquered"))["hits"]
        assert "oiled or lacquered" in json.dumps(await ask(session, "get_span", span_id=hit["span_id"]))
        rows = (await ask(session, "usage", by="model"))["rows"]
        assert sum(row["calls"] for row in rows) == sum(conversation["model_calls"] for conversation in listed)
        assert (await ask(session, "findings"))["total"] > 0
        assert (await session.call_tool("get_transcript", {"conversation_id": "none"})).is_error

    converse(SAMPLE, exchange)


def test_a_long_run():
    path = SAMPLE.with_name("sample-long-run.jsonl")

    async def exchange(session):
        steps = (await ask(session, "outline", conversation_id="conv_2d88"))["steps"]
        assert steps == spanreel("outline", path)
        assert [step["text"] for step in steps if step["failed"]] == ["correct_stock bookcase"] * 4
        parts = (await ask(session, "context", span_id=steps[-1]["call_span_id"]))["parts"]
        assert parts == spanreel("context", path, "--span", steps[-1]["call_span_id"])
        assert parts[0]["label"] == "read_file logs/scanner.log"
        assert sum(part["tokens"] for part in parts) == steps[-1]["input_tokens"]

    converse(path, exchange)


def test_many_runs():
    async def exchange(session):
        runs = (await ask(session, "runs", query="status:error", sort="cost"))["runs"]
        assert runs and runs == spanreel("runs", SAMPLE, "--query", "status:error", "--sort", "cost")
        groups = (await ask(session, "finding_groups"))["groups"]
        failed = {run for group in groups if group["rule"].startswith("failed") for run in group["conversation_ids"]}
        assert failed == {run["id"] for run in runs}
        rows = (await ask(session, "usage", by="attr:service.name", query="status:error"))["rows"]
        assert sum(row["calls"] for row in rows) == sum(run["calls"] for run in runs)

    converse(SAMPLE, exchange)


def test_a_capture_that_is_still_growing(listener):
    async def exchange(session):
        assert (await ask(session, "list_conversations"))["total"] == 0
        for line in SAMPLE.read_bytes().splitlines():
            url = f"{listener.http}/v1/{'traces' if 'resourceSpans' in json.loads(line) else 'logs'}"
            urllib.request.urlopen(urllib.request.Request(url, line, {"Content-Type": "application/json"}))
        assert (await ask(session, "list_conversations"))["total"] == spanreel("summary", SAMPLE)[0]["conversations"]

    converse(listener.out, exchange)


@pytest.mark.parametrize("mode", ["2026-07-28", "auto", "legacy"])
def test_each_era_of_the_protocol_with_content_redacted(mode):
    async def run():
        server = StdioServerParameters(command=PROGRAM, args=["mcp", "--redact-content", str(SAMPLE)])
        async with Client(server, mode=mode) as client:
            assert (client.protocol_version == "2026-07-28") == (mode != "legacy")
            assert len((await client.list_tools()).tools) >= 6
            [hit] = (await ask(client, "search", query="lacquered"))["hits"]
            answers = [
                hit,
                await ask(client, "list_conversations"),
                await ask(client, "get_span", span_id=hit["span_id"]),
                await ask(client, "outline", conversation_id=hit["conversation_id"]),
                await ask(client, "context", span_id=hit["span_id"]),
                await ask(client, "get_transcript", conversation_id=hit["conversation_id"]),
            ]
            assert "lacquered" not in json.dumps(answers) and "[TEXT-" in json.dumps(answers[-1])

    asyncio.run(run())


def replies_to(*lines):
    sent = "".join((line if isinstance(line, str) else json.dumps(line)) + "\n" for line in lines)
    done = subprocess.run([PROGRAM, "mcp", SAMPLE], input=sent, capture_output=True, text=True, check=True)
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_batches_only_in_the_revision_that_has_them():
    batch = [{"id": 1, "method": "ping"}, {"method": "notifications/initialized"}, {"id": 2, "method": "none"}]
    _, answers = replies_to({"id": 0, "method": "initialize", "params": {"protocolVersion": "2025-03-26"}}, batch)
    assert [answers[0]["result"], answers[1]["error"]["code"], len(answers)] == [{}, -32601, 2]
    _, refusal = replies_to({"id": 0, "method": "initialize", "params": {"protocolVersion": "2025-06-18"}}, batch)
    assert refusal["error"]["code"] == -32600


def test_bad_lines_get_errors_and_the_server_goes_on():
    future = {"_meta": {"io.modelcontextprotocol/protocolVersion": "2099-01-01"}}
    replies = replies_to("{", "[" * 100_000, "7", {"id": 1, "method": "tools/list", "params": future})
    assert [reply["error"]["code"] for reply in replies] == [-32700, -32700, -32600, -32022]
    assert replies[-1]["error"]["data"] == {"supported": ["2026-07-28"], "requested": "2099-01-01"}
