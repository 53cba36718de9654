<?xml version="1.0" encoding="UTF-8"?>
<component type="desktop-application">
  <id>org.spanreel.Spanreel</id>
  <metadata_license>MIT</metadata_license>
  <project_license>MIT</project_license>
  <name>Spanreel</name>
  <summary>View traces of LLM and agent applications</summary>
  <description>
    <p>
      Spanreel shows what a model was told, what it thought, which tools it ran and what that cost. It opens
      OpenTelemetry trace files, listens for OTLP and replays conversations, without a server or an account.
    </p>
  </description>
  <launchable type="desktop-id">org.spanreel.Spanreel.desktop</launchable>
  <provides>
    <binary>spanreel</binary>
    <mediatype>application/x-otlp+json</mediatype>
    <mediatype>application/x-otlp-protobuf</mediatype>
  </provides>
  <content_rating type="oars-1.1"/>
  <releases>
    <release version="0.2.0" date="2026-12-25"/>
    <release version="0.1.0" date="2026-12-20"/>
  </releases>
</component>
