# The smallest OpenTelemetry Collector that can stand in front of and behind Spanreel. See collector.py.
dist:
  name: otelcol
  output_path: build/collector
receivers:
  - gomod: go.opentelemetry.io/collector/receiver/otlpreceiver v0.166.0
exporters:
  - gomod: go.opentelemetry.io/collector/exporter/otlphttpexporter v0.166.0
  - gomod: go.opentelemetry.io/collector/exporter/otlpexporter v0.166.0
