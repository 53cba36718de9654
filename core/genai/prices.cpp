#include "core/genai/prices.h"

#include "core/formats/unpack.h"
#include "core/otlp/error.h"
#include "core/otlp/json.h"
#include "core/otlp/text.h"

#include <algorithm>
#include <cmath>
#include <unordered_map>

namespace spanreel {
namespace {

constexpr std::string_view bundledPrices =
#include "bundled_prices.inc"
    ;

/// USD per million tokens.
struct Rates {
    double input = 0;
    double output = 0;
    double cacheRead = 0;
    double cacheWrite = 0;
};

struct Period {
    Nanos from = 0;
    Rates rates;
    std::optional<std::int64_t> longAbove; ///< input tokens from which `longRates` apply to the whole call
    Rates longRates;
};

using Periods = std::vector<Period>;

Rates readRates(const Value &json, const Value &fallback)
{
    const auto rate = [&](std::string_view key) { return (json.has(key) ? json : fallback)[key].toDouble(); };
    const double input = rate("input").value_or(0);
    return {input, rate("output").value_or(0), rate("cache_read").value_or(input), rate("cache_write").value_or(input)};
}

Period readPeriod(const Value &json)
{
    return {parseIsoTime(json["from"].text()).value_or(0), readRates(json, {}), json["long"]["above"].toInt(),
            readRates(json["long"], json)};
}

std::string comparable(std::string_view name)
{
    std::string key = asciiLower(name);
    std::ranges::replace(key, '.', '-');
    return key;
}

/// The name without a trailing date, "-latest" or Bedrock's "-v1:0"; unchanged if it has none.
std::string_view withoutVersion(std::string_view name)
{
    const auto endsLike = [name](std::string_view pattern) {
        return name.size() > pattern.size() &&
               std::ranges::equal(name.substr(name.size() - pattern.size()), pattern,
                                  [](char c, char wanted) { return wanted == '#' ? isDigit(c) : c == wanted; });
    };
    for (const std::string_view pattern :
         {"-v#:#", "-####-##-##", "-########", "-v#@########", "@########", "-latest", "-00#", "-##-##"})
        if (endsLike(pattern))
            return name.substr(0, name.size() - pattern.size());
    return name;
}

/// From the recorded name to ever plainer ones.
std::vector<std::string> spellings(std::string_view model)
{
    std::vector<std::string> names;
    for (std::string_view name = model;;) {
        for (std::string_view shorter = name, previous; shorter != previous;
             shorter = withoutVersion(previous = shorter))
            names.push_back(comparable(shorter));
        // A provider or a region: "openai/", "us.anthropic.", "openai:".
        const std::size_t cut = name.find_first_of("/.:");
        if (cut == std::string_view::npos ||
            (name[cut] != '/' && !std::ranges::all_of(name.substr(0, cut), isAsciiLetter)))
            return names;
        name.remove_prefix(cut + 1);
    }
}

std::string_view tableNameOf(std::string_view provider)
{
    if (provider.starts_with("gcp.") || provider.starts_with("google"))
        return "google";
    return provider == "x_ai" ? "x-ai" : provider.substr(0, provider.find_first_of("._"));
}

class PriceTable {
public:
    static PriceTable &instance()
    {
        static PriceTable table;
        return table;
    }

    const Periods *find(std::string_view provider, std::string_view model) const
    {
        const std::vector<std::string> names = spellings(model);
        const auto in = [&names](const auto &prices, const std::string &prefix) -> const Periods * {
            for (const std::string &name : names)
                if (const auto found = prices.find(prefix + name); found != prices.end())
                    return &found->second;
            return nullptr;
        };
        if (const Periods *own = in(overrides, ""); own || provider == "ollama")
            return own;
        // A gateway is spoken to as OpenAI, and takes the real host as a prefix of the model.
        for (const std::string_view host : {model.substr(0, model.find('/')), tableNameOf(provider), {}})
            if (const Periods *listed = in(m_bundled, std::string(host) + " "))
                return listed;
        return nullptr;
    }

    std::unordered_map<std::string, Periods> overrides;
    int generation = 0;
    std::string date;

private:
    PriceTable()
    {
        const Value table = parseJson(bundledPrices).value_or(Value());
        date = table["date"].text();
        for (const Value &model : table["models"].items()) {
            Periods periods;
            std::ranges::transform(model["prices"].items(), std::back_inserter(periods), readPeriod);
            // A host's price for an open model says nothing about another host's.
            const std::string provider = model["provider"].toString();
            const bool isMaker = !isOneOf(provider, {"aws", "azure", "groq", "cerebras", "together", "fireworks"});
            for (const Value &name : model["names"].items()) {
                m_bundled.try_emplace(provider + " " + comparable(name.text()), periods);
                if (isMaker)
                    m_bundled.try_emplace(" " + comparable(name.text()), periods);
            }
        }
    }

    std::unordered_map<std::string, Periods> m_bundled; ///< by provider, a space, and model
};

const Periods *pricesOf(std::string_view provider, std::string_view model)
{
    struct Lookup {
        int generation = -1;
        const Periods *periods = nullptr;
    };
    thread_local std::unordered_map<std::uint64_t, Lookup> known;
    const PriceTable &table = PriceTable::instance();
    Lookup &lookup = known[hashBytes(model, hashBytes(provider))];
    if (lookup.generation != table.generation)
        lookup = {table.generation, table.find(provider, model)};
    return lookup.periods;
}

void checkOverride(const std::string &where, const Value &price)
{
    if (!price.has("input"))
        throw Error(where + " needs an \"input\" price");
    for (const auto &[key, value] : price.members()) {
        if (!isOneOf(key, {"input", "output", "cache_read", "cache_write"}))
            throw Error(where + " has the unknown key \"" + key + "\"");
        if (const double usd = value.toDouble().value_or(-1); !std::isfinite(usd) || usd < 0)
            throw Error(where + ": \"" + key + "\" is not a price in USD per million tokens");
    }
}

} // namespace

std::optional<double> costOf(const Facts &facts, Nanos time)
{
    if (facts.cost || !facts.usage.isRecorded() || facts.model.empty())
        return facts.cost;
    const Periods *periods = pricesOf(facts.provider, facts.model);
    if (!periods && !facts.responseModel.empty()) // what was requested may be a deployment or an alias
        periods = pricesOf(facts.provider, facts.responseModel);
    if (!periods)
        return std::nullopt;
    const Period *period = &periods->front();
    for (const Period &candidate : *periods)
        period = candidate.from <= time && candidate.from >= period->from ? &candidate : period;
    const Usage &usage = facts.usage;
    const Rates &rates = period->longAbove && usage.input > period->longAbove ? period->longRates : period->rates;
    const auto tokens = [](const Count &count) { return static_cast<double>(count.value_or(0)); };
    const double fresh = std::max(0.0, tokens(usage.input) - tokens(usage.cacheRead) - tokens(usage.cacheWrite));
    return (fresh * rates.input + tokens(usage.cacheRead) * rates.cacheRead +
            tokens(usage.cacheWrite) * rates.cacheWrite + tokens(usage.output) * rates.output) /
           1e6;
}

void loadPriceOverrides(const std::filesystem::path &file)
{
    static bool hasOverrides = false;
    std::error_code ignored;
    const bool exists = std::filesystem::exists(file, ignored);
    if (!exists && !hasOverrides)
        return; // without parsing the bundled table, which may never be needed
    std::unordered_map<std::string, Periods> overrides;
    if (exists) {
        const std::string text = readTextFile(file);
        const auto json = parseJson(text);
        if (!json || !json->isObject()) {
            const auto line = std::ranges::count(text.substr(0, salvageJson(text).stoppedAt), '\n') + 1;
            throw Error(file.string() + ", line " + std::to_string(line) + ": not a JSON object of prices by model");
        }
        for (const auto &[model, price] : json->members()) {
            checkOverride(file.string() + ": \"" + model + "\"", price);
            overrides[comparable(model)] = {readPeriod(price)};
        }
    }
    hasOverrides = exists;
    PriceTable::instance().overrides = std::move(overrides);
    ++PriceTable::instance().generation;
}

std::string priceTableDate()
{
    return PriceTable::instance().date;
}

} // namespace spanreel
