"""An OTLP/HTTP backend that writes the id of each span to a file before it answers.

Usage: backend.py PORT FILE
"""

import gzip
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self):
        length = int(self.headers["Content-Length"])
        body = self.rfile.read(length)
        if len(body) < length:
            return
        request = ExportTraceServiceRequest.FromString(gzip.decompress(body) if body[:1] == b"\x1f" else body)
        spans = [span for group in request.resource_spans for scope in group.scope_spans for span in scope.spans]
        with open(sys.argv[2], "a") as file:
            file.write("".join(f"\n{span.span_id.hex()}" for span in spans))
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")


if __name__ == "__main__":
    with ThreadingHTTPServer(("127.0.0.1", int(sys.argv[1])), Handler) as server:
        server.handle_error = lambda *_: None  # its senders get killed
        server.serve_forever()
