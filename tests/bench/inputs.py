"""The benchmarks' input files, made once and kept in build/bench."""

import base64
import os
import struct
import subprocess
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


def document_file(shape, size, packer=None):
    """The same as one JSON document, perhaps compressed by the program `gzip` or `zstd`."""
    plain = FOLDER / f"{shape}-{size}.json"
    if not plain.exists():
        head, tail = b'{"resourceSpans":[', b"]}\n"
        with json_file(shape, size).open("rb") as lines, plain.with_suffix(".part").open("wb") as document:
            for number, line in enumerate(lines):
                document.write((b"," if number else head) + line[len(head) : -len(tail)])
            document.write(tail)
        plain.with_suffix(".part").rename(plain)
    path = plain.with_suffix(f".{packer}") if packer else plain
    if not path.exists():
        with path.with_suffix(".part").open("wb") as packed:
            subprocess.run([packer, "-1", "--stdout", plain], stdout=packed, check=True)
        path.with_suffix(".part").rename(path)
    return path
