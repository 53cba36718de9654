"""The official MCP client against `spanreel mcp`."""

import asyncio
import json
import urllib.request

from harness import PROGRAM, SAMPLE, spanreel
from mcp import ClientSession, StdioServerParameters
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
        assert offered == {"list_conversations", "get_transcript", "get_span", "search", "usage", "findings"}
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


def test_a_capture_that_is_still_growing(listener):
    async def exchange(session):
        assert (await ask(session, "list_conversations"))["total"] == 0
        for line in SAMPLE.read_bytes().splitlines():
            url = f"{listener.http}/v1/{'traces' if 'resourceSpans' in json.loads(line) else 'logs'}"
            urllib.request.urlopen(urllib.request.Request(url, line, {"Content-Type": "application/json"}))
        assert (await ask(session, "list_conversations"))["total"] == spanreel("summary", SAMPLE)[0]["conversations"]

    converse(listener.out, exchange)
