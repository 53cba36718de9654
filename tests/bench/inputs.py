"""The benchmarks' input files, made once and kept in build/bench."""

import base64
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path

from workload import MS, START_NS, Workload, message, requests, text

ROOT = Path(__file__).resolve().parents[2]
BIN = ROOT / "build/release/bin"
FOLDER = Path(os.environ.get("BENCH_DATA", ROOT / "build/bench"))


def noise_png(workload, side):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    rows = b"".join(b"\0" + workload.random.randbytes(3 * side) for _ in range(side))
    head = chunk(b"IHDR", struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + head + chunk(b"IDAT", zlib.compress(rows, 1)) + chunk(b"IEND", b"")


class Shapes(Workload):
    def talk(self, calls, kept):
        trace, history = self.trace(), []
        for call in range(calls):
            history = [*history, message("user", text(self.text(30)))][-kept:]
            answer = message("assistant", text(self.text(80)))
            yield self.chat(trace, "", START_NS + call * 1000 * MS, "long", history, answer)
            history.append(answer)

    def calls(self, calls):
        """One conversation that re-sends its whole history."""
        return self.talk(calls, 2 * calls)

    def messages(self, messages):
        return self.talk(messages // 2, 41)

    def single(self, part):
        yield self.chat(self.trace(), "", START_NS, "large", [message("user", part)], message("assistant", text("OK")))

    def prose(self, megabytes):
        return self.single(text(self.text(megabytes * 160_000)))

    def line(self, megabytes):
        return self.single(text("x-" * (megabytes * 500_000)))

    def runs(self, count):
        """Short runs of 20 users. The tool of every seventh fails."""
        for number in range(count):
            trace, root, start = self.trace(), self.id(8), START_NS + number * 50 * MS
            question = [message("user", text(self.text(12)))]
            yield self.chat(trace, root, start, f"run-{number}", question, message("assistant", text(self.text(30))))
            name = self.random.choice(["grep", "edit_file", "run_tests"])
            described = {"gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": name}
            tool = self.span(trace, self.id(8), root, f"execute_tool {name}", start + 900 * MS, 50 * MS, described)
            if number % 7 == 0:
                tool["status"] = {"code": 2, "message": f"job {number} timed out"}
            yield tool
            user = {"user.id": f"u{self.random.randrange(20)}"}
            yield self.span(trace, root, "", "POST /ask", start, self.random.randrange(1000, 9000) * MS, user)

    def tools(self, count):
        """One turn with this many tool calls. Every tenth result differs between an odd count and an even one."""
        trace = self.trace()
        ids = [f"call_{number:016x}a" for number in range(count // 2 * 2)]
        calls = [{"type": "tool_call", "id": one, "name": "lookup", "arguments": {"key": one}} for one in ids]
        history = [message("user", text("Look them all up"))]
        yield self.chat(trace, "", START_NS, "turn", history, message("assistant", *calls))
        history.append(message("assistant", *calls))
        for number, one in enumerate(ids):
            result = f"value {number + (count % 2 if number % 10 == 0 else 0)}"
            described = {"gen_ai.operation.name": "execute_tool", "gen_ai.tool.name": "lookup"}
            described |= {"gen_ai.tool.call.id": one, "gen_ai.tool.call.result": result}
            yield self.span(
                trace, self.id(8), "", "execute_tool lookup", START_NS + (1000 + number) * MS, MS, described
            )
            history.append(message("tool", {"type": "tool_call_response", "id": one, "response": result}))
        yield self.chat(trace, "", START_NS + (2000 + count) * MS, "turn", history, message("assistant", text("Done")))

    def image(self, megabytes):
        png = base64.b64encode(noise_png(self, int((megabytes * 1e6 / 3) ** 0.5))).decode()
        return self.single({"type": "blob", "modality": "image", "mime_type": "image/png", "content": png})


def json_file(shape, size):
    path = FOLDER / f"{shape}-{size}.jsonl"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        shapes = Shapes(1)
        with open(path.with_suffix(".part"), "wb") as output:
            for request in requests(getattr(shapes, shape)(size)):
                shapes.totals["bytes"] += output.write(request)
        path.with_suffix(".part").rename(path)
    return path


def protobuf_file(shape, size):
    path = FOLDER / f"{shape}-{size}.binpb"
    if not path.exists():
        command = [BIN / "spanreel", "export", json_file(shape, size), "--format", "otlp-proto", "--output", path]
        subprocess.run(command, check=True, capture_output=True)
    return path


def reshaped_file(shape, size, form):
    """The same in one of the forms of reshape.py."""
    path = FOLDER / f"{shape}-{size}-{form}"
    if not path.exists():
        command = [sys.executable, Path(__file__).with_name("reshape.py"), form, json_file(shape, size)]
        subprocess.run([*command, path.with_suffix(".part")], check=True)
        path.with_suffix(".part").rename(path)
    return path


def packed_file(plain, packer):
    """Compressed by the program `gzip` or `zstd`."""
    path = plain.with_name(f"{plain.name}.{packer}")
    if not path.exists():
        with path.with_suffix(".part").open("wb") as packed:
            subprocess.run([packer, "-1", "--stdout", plain], stdout=packed, check=True)
        path.with_suffix(".part").rename(path)
    return path
