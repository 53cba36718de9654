"""`spanreel fetch` against a server with a certificate of its own."""

import http.server
import pathlib
import ssl
import subprocess
import threading

import pytest
from harness import PROGRAM, make_certificate, spanreel

REPLY = (pathlib.Path(__file__).parent.parent / "data/jaeger/traces.json").read_bytes()


@pytest.fixture
def jaeger(tmp_path):
    certificate, key = make_certificate(tmp_path)
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.headers["X-Scope-OrgID"])
            self.send_response(200)
            self.send_header("Content-Length", str(len(REPLY)))
            self.end_headers()
            self.wfile.write(REPLY)

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"https://127.0.0.1:{server.server_port}", certificate, asked
        server.shutdown()


def test_a_certificate_is_trusted_only_if_it_is_given(jaeger, tmp_path):
    url, certificate, asked = jaeger
    fetch = [PROGRAM, "fetch", "--jaeger", url, "--service", "s", "--output", tmp_path / "out.jsonl"]
    fetch += ["--tenant", "blue", "--tenant-header", "X-Scope-OrgID"]
    refused = subprocess.run(fetch, capture_output=True, text=True, env={}, check=False)
    assert refused.returncode == 2 and "certificate" in refused.stderr and asked == []
    subprocess.run([*fetch, "--ca-file", certificate], env={}, check=True)
    assert asked == ["blue"] and spanreel("summary", tmp_path / "out.jsonl")[0]["spans"] == 6
