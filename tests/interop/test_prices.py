"""Spanreel's estimates against the genai-prices package, for every model that it knows."""

import datetime
import json

from genai_prices import Usage, calc_price
from genai_prices.data import providers
from harness import spanreel

WHEN = datetime.datetime(2026, 12, 1, 12, tzinfo=datetime.UTC)
ATTRIBUTES = {
    "input_tokens": "gen_ai.usage.input_tokens",
    "output_tokens": "gen_ai.usage.output_tokens",
    "cache_read_tokens": "gen_ai.usage.cache_read.input_tokens",
    "cache_write_tokens": "gen_ai.usage.cache_write.input_tokens",
    "input_audio_tokens": "gen_ai.usage.audio.input_tokens",
    "output_audio_tokens": "gen_ai.usage.audio.output_tokens",
    "output_image_tokens": "gen_ai.usage.image.output_tokens",
}
USAGES = [
    {"input_tokens": 10_000, "output_tokens": 1_000},
    {"input_tokens": 300_000, "output_tokens": 2_000, "cache_read_tokens": 200_000, "cache_write_tokens": 50_000},
    {"input_tokens": 9_000, "output_tokens": 4_000, "input_audio_tokens": 6_000, "output_audio_tokens": 1_000},
    {"input_tokens": 9_000, "output_tokens": 4_000, "output_image_tokens": 3_000},
]
# As OpenTelemetry's conventions and common emitters name them.
PROVIDER_NAMES = {"aws": "aws.bedrock", "google": "gcp.vertex_ai", "azure": "azure.ai.openai", "x-ai": "x_ai"}


def names_in(clause):
    for inner in getattr(clause, "or_", []):
        yield from names_in(inner)
    if name := getattr(clause, "equals", None) or getattr(clause, "starts_with", None):
        yield name


def cases():
    for provider in providers:
        for model in provider.models:
            for name in dict.fromkeys([model.id, model.id.upper(), *list(names_in(model.match))[:2]]):
                for usage in USAGES:
                    try:
                        price = calc_price(Usage(**usage), name, provider_id=provider.id, genai_request_timestamp=WHEN)
                    except (LookupError, ValueError):
                        continue  # the id is not one of the model's names, or the package refuses this usage
                    yield PROVIDER_NAMES.get(provider.id, provider.id), name, usage, float(price.total_price)


def span(number, provider, model, usage):
    texts = {"gen_ai.operation.name": "chat", "gen_ai.provider.name": provider, "gen_ai.request.model": model}
    attributes = [{"key": key, "value": {"stringValue": text}} for key, text in texts.items()]
    attributes += [{"key": ATTRIBUTES[key], "value": {"intValue": count}} for key, count in usage.items()]
    time = int(WHEN.timestamp()) * 10**9
    ids = {"traceId": f"{number:032x}", "spanId": f"{number:016x}"}
    return {**ids, "name": "chat", "startTimeUnixNano": time, "endTimeUnixNano": time + 1, "attributes": attributes}


def test_estimates_agree_with_genai_prices(tmp_path):
    expected = dict(enumerate(cases(), start=1))
    spans = [span(number, *case[:3]) for number, case in expected.items()]
    file = tmp_path / "calls.json"
    file.write_text(json.dumps({"resourceSpans": [{"scopeSpans": [{"spans": spans}]}]}))
    got = {int(call["span_id"], 16): call["cost_usd"] for call in spanreel("calls", file)}
    assert len(got) == len(expected) > 10_000

    def agrees(number):
        return got[number] is not None and abs(got[number] - expected[number][3]) <= expected[number][3] / 100 + 1e-10

    others = [number for number in expected if not agrees(number)]
    print(f"{len(expected) - len(others)} of {len(expected)} agree")
    # The package gives $0 for the tokens of a model that is priced by the hour, page or search. We give no price.
    unexplained = [(expected[n], got[n]) for n in others if not (got[n] is None and expected[n][3] == 0)]
    assert not unexplained, "\n".join(map(str, unexplained[:: len(unexplained) // 25 + 1]))
    assert len(others) <= len(expected) * 0.02
