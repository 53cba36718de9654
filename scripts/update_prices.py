#!/usr/bin/env python3
"""Rewrite resources/prices.json from the figures in the installed genai-prices package."""

import datetime
import importlib
import importlib.metadata
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PROVIDERS = (
    "openai", "anthropic", "google", "mistral", "deepseek", "x-ai", "cohere", "moonshotai", "perplexity",
    "voyageai", "minimax", "zai", "aws", "azure", "groq", "cerebras", "together", "fireworks",
)  # fmt: skip
RATES = {
    "input": "input_mtok",
    "output": "output_mtok",
    "cache_read": "cache_read_mtok",
    "cache_write": "cache_write_mtok",
}


def literal_names(clause: Any) -> Iterator[str]:
    for inner in getattr(clause, "or_", []) or getattr(clause, "and_", []):
        yield from literal_names(inner)
    if name := getattr(clause, "equals", None):
        yield name


def rates(prices: Any) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, attribute in RATES.items():
        price = getattr(prices, attribute, None)
        if price is None:
            continue
        result[key] = float(getattr(price, "base", price))
        for tier in getattr(price, "tiers", [])[-1:]:
            result.setdefault("long", {"above": tier.start})[key] = float(tier.price)
    return result


def periods(model: Any) -> list[dict[str, Any]]:
    if not isinstance(model.prices, list):
        return [rates(model.prices)]
    result: dict[str, dict[str, Any]] = {}
    for conditional in model.prices:
        start = getattr(conditional.constraint, "start_date", None)
        period = rates(conditional.prices) | ({"from": start.isoformat()} if start else {})
        # Where the price depends on the time of day, the dearest one stands.
        known = result.setdefault(str(start), period)
        if period.get("input", 0) > known.get("input", 0):
            result[str(start)] = period
    return list(result.values())


def main() -> None:
    known = {provider.id: provider for provider in importlib.import_module("genai_prices.data").providers}
    lines = []
    for provider in PROVIDERS:
        for model in known[provider].models:
            priced = [period for period in periods(model) if period.get("input")]
            if priced:
                names = list(dict.fromkeys([model.id, *literal_names(model.match)]))
                lines.append(
                    json.dumps({"provider": provider, "names": names, "prices": priced}, separators=(",", ":"))
                )
    head = {
        "source": f"genai-prices {importlib.metadata.version('genai-prices')}, MIT licence, Pydantic Services Inc.",
        "date": datetime.date.today().isoformat(),
        "unit": "USD per million tokens",
    }
    target = Path(__file__).resolve().parent.parent / "resources" / "prices.json"
    target.write_text(json.dumps(head)[:-1] + ', "models": [\n' + ",\n".join(lines) + "\n]}\n")


if __name__ == "__main__":
    main()
