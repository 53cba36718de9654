"""Runs `spanreel rerun` through LiteLLM's proxy, which stands in front of the scripted model. All is on loopback.

Usage: litellm_proxy.py
"""

import json
import subprocess
import sys
import tempfile
import threading
from http.server import HTTPServer
from pathlib import Path

from harness import PROGRAM, ROOT, base_url, is_open, isolate, python_with_packages, serving, spanreel, wait_until
from recorder.record import ScriptedModel

RECORDING = ROOT / "tests/data/python/pydantic-ai.jsonl"
KEY = "sk-made-up-0123456789"
PORT = 4000


def rerun_all(folder):
    """The scripted model cannot stream, so streams come from `serve` behind the proxy."""
    failures = 0
    for call in spanreel("calls", RECORDING):
        for api in ["openai-chat", "openai-responses", "anthropic"]:
            for options in [["--model", "scripted"], ["--model", "served", "--stream"]]:
                command = [PROGRAM, "rerun", RECORDING, "--span", call["span_id"], "--as", api, *options]
                command += ["--endpoint", base_url(f"http://127.0.0.1:{PORT}", api), "--out", folder / "tries"]
                print(api, *options, flush=True)
                failures += subprocess.run(command, env={"SPANREEL_API_KEY": KEY}, check=False).returncode != 0
    return failures


def main(python, folder):
    with HTTPServer(("127.0.0.1", 0), ScriptedModel) as model, serving(RECORDING) as server:
        threading.Thread(target=model.serve_forever, daemon=True).start()
        behind = {"scripted": f"http://127.0.0.1:{model.server_port}", "served": server.url}
        models = [
            {
                "model_name": name,
                "litellm_params": {"model": "lm_studio/gpt-4o", "api_base": f"{url}/v1", "api_key": "x"},
            }
            for name, url in behind.items()
        ]
        (folder / "config.yaml").write_text(json.dumps({"model_list": models}))
        command = [Path(python).with_name("litellm"), "--config", folder / "config.yaml", "--telemetry", "False"]
        command += ["--host", "127.0.0.1", "--port", str(PORT)]
        environment = {"HOME": folder, "LITELLM_MASTER_KEY": KEY, "LITELLM_LOCAL_MODEL_COST_MAP": "True"}
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL) as proxy:
            try:
                wait_until(lambda: is_open(PORT), seconds=400)
                return rerun_all(folder)
            finally:
                proxy.terminate()


if __name__ == "__main__":
    installed = python_with_packages("litellm[proxy]==1.108.22")
    isolate()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(installed, Path(scratch)))
