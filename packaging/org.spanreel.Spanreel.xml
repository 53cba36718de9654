<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-otlp+json">
    <comment>OpenTelemetry data as JSON</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.otlp.json" weight="60"/>
    <glob pattern="*.otlp.jsonl" weight="60"/>
    <magic priority="60">
      <match type="string" offset="0:64" value="&quot;resourceSpans&quot;"/>
      <match type="string" offset="0:64" value="&quot;resourceLogs&quot;"/>
    </magic>
  </mime-type>
  <mime-type type="application/x-otlp-protobuf">
    <comment>OpenTelemetry data as protobuf</comment>
    <glob pattern="*.otlp"/>
    <glob pattern="*.otlp.binpb"/>
    <glob pattern="traces.binpb"/>
    <glob pattern="logs.binpb"/>
  </mime-type>
</mime-info>
