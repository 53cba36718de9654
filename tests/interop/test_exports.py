"""The official protobuf classes read what `spanreel export` writes."""

import struct
import subprocess

from harness import PROGRAM, SAMPLE, spanreel
from opentelemetry.proto.collector.logs.v1.logs_service_pb2 import ExportLogsServiceRequest
from opentelemetry.proto.collector.trace.v1.trace_service_pb2 import ExportTraceServiceRequest


def export(path, *options):
    command = [PROGRAM, "export", path, "--format", "otlp-proto", "--output", "-", *options]
    return subprocess.run(command, capture_output=True, check=True).stdout


def spans_of(request):
    return [span for resource in request.resource_spans for scope in resource.scope_spans for span in scope.spans]


def test_a_file_for_each_signal():
    [summary] = spanreel("summary", SAMPLE)
    assert len(spans_of(ExportTraceServiceRequest.FromString(export(SAMPLE, "--signal", "traces")))) == summary["spans"]
    logs = ExportLogsServiceRequest.FromString(export(SAMPLE, "--signal", "logs"))
    records = [log for resource in logs.resource_logs for scope in resource.scope_logs for log in scope.log_records]
    assert len(records) == summary["logs"] > 0


def test_fields_that_spanreel_does_not_read_come_back(tmp_path):
    request = ExportTraceServiceRequest()
    resource = request.resource_spans.add()
    resource.resource.entity_refs.add(type="host", id_keys=["host.id"])
    scope = resource.scope_spans.add()
    scope.scope.name = "scope"
    span = scope.spans.add(trace_id=b"t" * 16, span_id=b"s" * 8, name="span", flags=0x301, start_time_unix_nano=1)
    span.status.code = 1
    span.MergeFromString(b"\x9a\x06\x05later")  # field 99
    (tmp_path / "in.binpb").write_bytes(request.SerializeToString())
    mixed = export(tmp_path / "in.binpb")
    assert struct.unpack(">I", mixed[:4]) == (len(mixed) - 4,)
    assert ExportTraceServiceRequest.FromString(mixed[4:]) == request
