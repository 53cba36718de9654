import threading
from http.server import HTTPServer

import pytest
from harness import listening
from recorder.record import ScriptedModel


@pytest.fixture
def listener(tmp_path):
    with listening(tmp_path / "capture") as running:
        yield running


@pytest.fixture
def scripted_model():
    with HTTPServer(("127.0.0.1", 0), ScriptedModel) as model:
        threading.Thread(target=model.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{model.server_port}"
        model.shutdown()
