#!/usr/bin/env python3
"""Rewrite resources/prices.jsonl from the figures in the installed genai-prices package.

The first line names the source and the providers. Each other line is a model, in the order in which they are tried.
A rule for names is a string that must be equal, a list of alternatives, or an object with one test. A rate is a
number, or a list of [input tokens above which it holds, rate].
"""

import datetime
import importlib
import importlib.metadata
import json
from pathlib import Path
from typing import Any

RATES = {
    "input": "input_mtok",
    "output": "output_mtok",
    "cache_read": "cache_read_mtok",
    "cache_write": "cache_write_mtok",
    "cache_write_hour": "cache_write_1h_mtok",
    "audio_input": "input_audio_mtok",
    "audio_output": "output_audio_mtok",
    "audio_cache_read": "cache_audio_read_mtok",
    "image_input": "input_image_mtok",
    "image_output": "output_image_mtok",
    "reasoning": "output_reasoning_mtok",
}


def without_look_ahead(pattern: str) -> Any:
    """RE2 has none, so ^(?!a)b becomes "not ^a, and ^b"."""
    if not pattern.startswith("^(?!"):
        if any(look in pattern for look in ("(?!", "(?=", "(?<")):
            raise ValueError(f"RE2 cannot run {pattern}")
        return {"regex": pattern}
    end = next(at for at in range(4, len(pattern) + 1) if pattern.count("(", 0, at) == pattern.count(")", 0, at))
    return {"all": [{"not": {"regex": f"^(?:{pattern[4 : end - 1]})"}}, without_look_ahead("^" + pattern[end:])]}


def rule(clause: Any) -> Any:
    if clause is None:
        return []
    if hasattr(clause, "or_"):
        return [rule(inner) for inner in clause.or_]
    if hasattr(clause, "and_"):
        return {"all": [rule(inner) for inner in clause.and_]}
    ((test, text),) = vars(clause).items()
    if test != "regex":
        return text.lower() if test == "equals" else {test: text.lower()}
    return without_look_ahead(text)


def rates(prices: Any) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, attribute in RATES.items():
        price: Any = getattr(prices, attribute, None)
        if hasattr(price, "tiers"):
            result[key] = [[-1, float(price.base)], *([tier.start, float(tier.price)] for tier in price.tiers)]
        elif price is not None:
            result[key] = float(price)
    if (fee := getattr(prices, "requests_kcount", None)) is not None:
        result["request"] = float(fee) * 1000  # per million, like the rest
    return result


def period(prices: Any, constraint: Any) -> dict[str, Any]:
    result = rates(prices)
    if start := getattr(constraint, "start_date", None):
        result["from"] = start.isoformat()
    elif constraint is not None:
        result["minutes"] = [time.hour * 60 + time.minute for time in (constraint.start_time, constraint.end_time)]
    return result


def row(provider: str, model: Any) -> dict[str, Any]:
    listed = isinstance(model.prices, list)
    pairs = [(one.prices, one.constraint) for one in model.prices] if listed else [(model.prices, None)]
    periods = [period(*pair) for pair in pairs]
    for (prices, _), priced in zip(pairs, periods, strict=True):
        if all(price is None for price in vars(prices).values()):
            priced["input"] = 0  # it is free, as opposed to priced by the hour or the page
    result = {"provider": provider, "id": model.id, "names": rule(model.match), "prices": periods}
    tiers = [
        {"tier": tier, **period(variant.prices, variant.constraint)}
        for variant in model.price_variants or ()
        for key, tier in variant.when.items()
        if key in ("service_tier", "processing", "speed") and rates(variant.prices)
    ]
    return result | ({"tiers": tiers} if tiers else {})


def main() -> None:
    providers = importlib.import_module("genai_prices.data").providers
    head = {
        "source": f"genai-prices {importlib.metadata.version('genai-prices')}, MIT licence, Pydantic Services Inc.",
        "date": datetime.date.today().isoformat(),
        "unit": "USD per million",
        "providers": [
            {
                "id": provider.id,
                "names": rule(provider.provider_match),
                "makes": rule(provider.model_match),
                "resells": provider.fallback_model_providers or [],
            }
            for provider in providers
        ],
    }
    lines = [head, *(row(provider.id, model) for provider in providers for model in provider.models)]
    target = Path(__file__).resolve().parent.parent / "resources" / "prices.jsonl"
    target.write_text("".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines))


if __name__ == "__main__":
    main()
