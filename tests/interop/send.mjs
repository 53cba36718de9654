// node send.mjs CALLS: sends the calls that test_sdks.py expects to OTEL_EXPORTER_OTLP_ENDPOINT, as JSON.
import { ROOT_CONTEXT, trace } from "@opentelemetry/api";
import { OTLPLogExporter } from "@opentelemetry/exporter-logs-otlp-http";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-http";
import { BatchLogRecordProcessor, LoggerProvider } from "@opentelemetry/sdk-logs";
import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";

const [calls] = process.argv.slice(2);
const traces = new BasicTracerProvider({
  spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
});
const logs = new LoggerProvider({
  processors: [new BatchLogRecordProcessor({ exporter: new OTLPLogExporter() })],
});
for (let n = 0; n < Number(calls); n++) {
  const span = traces.getTracer("interop").startSpan("chat", {
    attributes: {
      "gen_ai.operation.name": "chat",
      "gen_ai.usage.input_tokens": n,
      "gen_ai.usage.output_tokens": 2,
      "gen_ai.input.messages": JSON.stringify([{ role: "user", parts: [{ type: "text", content: `问题 ${n} 🙂` }] }]),
    },
  });
  logs.getLogger("interop").emit({
    eventName: "gen_ai.choice",
    context: trace.setSpan(ROOT_CONTEXT, span),
    body: { index: 0, finish_reason: "stop", message: { content: `answer\n"${n}"` } },
  });
  span.end();
}
await Promise.all([traces.shutdown(), logs.shutdown()]);
