"""A benchmark input made of real programs' recordings, repeated with new ids and times."""

import hashlib
import json
import os
import re
import subprocess
from pathlib import Path

from inputs import BIN, FOLDER, ROOT

PROVIDER_ID = re.compile(r"\b(chatcmpl-|msg_|resp_|req_|call_|toolu_)(?=[A-Za-z0-9]{12})")
OWN_ID = re.compile(r'(?<=[tT]raceId":")[0-9a-f]{32}|(?<=[sS]panId":")[0-9a-f]{16}')
TIME = re.compile(r'(?<=UnixNano":")\d{19}')
MINUTE = 60 * 10**9


def recording_paths():
    """Of the folders in BENCH_RECORDINGS, or else the project's own."""
    own = [ROOT / "tests/data/frameworks", ROOT / "tests/data/programs"]
    folders = os.environ["BENCH_RECORDINGS"].split(os.pathsep) if "BENCH_RECORDINGS" in os.environ else own
    return sorted(path for folder in folders for path in Path(folder).glob("*.jsonl"))


def spanreel(*arguments):
    return subprocess.run([BIN / "spanreel", *arguments], capture_output=True, text=True, check=False).stdout


class Recording:
    def __init__(self, path):
        self.text = spanreel("export", path, "--format", "otlp-json", "--output", "-")
        stories = spanreel("transcript", path, "--json").split("\n")
        ids = {json.loads(story)["id"] for story in stories if story}
        self.conversations = [one for one in ids if one and f'"traceId":"{one}"' not in self.text]
        self.start = min(map(int, TIME.findall(self.text)), default=0)

    def copy(self, number):
        """Each copy starts ten minutes after the last."""

        def new_id(found):
            return hashlib.sha256(f"{number} {found[0]}".encode()).hexdigest()[: len(found[0])]

        shift = 1_780_000_000 * 10**9 + number * 10 * MINUTE - self.start
        text = TIME.sub(lambda found: str(int(found[0]) + shift), OWN_ID.sub(new_id, self.text))
        for conversation in self.conversations:
            text = re.sub(rf'(?<="){re.escape(conversation)}(?=\\*")', rf"\g<0>-{number}", text)
        return PROVIDER_ID.sub(rf"\g<0>{number}", text)


def recordings_file(megabytes):
    paths = recording_paths()
    path = FOLDER / f"recordings-{len(paths)}-{megabytes}.jsonl"
    if not path.exists():
        recordings = [Recording(one) for one in paths]
        with path.with_suffix(".part").open("wb") as output:
            number = 0
            while output.tell() < megabytes * 1e6:
                output.write(recordings[number % len(recordings)].copy(number).encode())
                number += 1
        path.with_suffix(".part").rename(path)
    return path
