#include "core/genai/price_table.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/text_encoding.h"
#include "core/genai/model_names.h"

#include <nlohmann/json.hpp>
#include <re2/re2.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <unordered_map>

namespace spanreel {
namespace {

using namespace std::string_view_literals;
using Json = nlohmann::json;
using Names = std::vector<std::string>;

/// scripts/update_prices.py writes it, and describes its form.
constexpr std::string_view bundledPrices =
#include "bundled_prices.inc"
    ;

constexpr std::array<std::string_view, chargeCount> chargeKeys{
    "input",  "audio_input",  "image_input",  "cache_read", "audio_cache_read", "cache_write", "cache_write_hour",
    "output", "audio_output", "image_output", "reasoning",  "request"};

bool matches(const Json &rule, const std::string &name)
{
    const auto holds = [&name](const Json &inner) { return matches(inner, name); };
    if (rule.is_string())
        return rule.get_ref<const std::string &>() == name;
    if (rule.is_array())
        return std::any_of(rule.begin(), rule.end(), holds);
    const std::string &test = rule.begin().key();
    const Json &operand = rule.front();
    if (test == "all")
        return std::all_of(operand.begin(), operand.end(), holds);
    if (test == "not")
        return !holds(operand);
    const auto &text = operand.get_ref<const std::string &>();
    if (test == "regex")
        return RE2::PartialMatch(name, RE2(text));
    if (test == "contains")
        return contains(name, text);
    return test == "starts_with" ? name.starts_with(text) : name.ends_with(text);
}

Rates readRates(const Json &json)
{
    Rates rates;
    rates.from = parseIsoTime(json.value("from", "")).value_or(0);
    rates.tier = serviceTierNamed(json.value("tier", ""));
    if (json.contains("minutes"))
        rates.minutes = json["minutes"].get<std::pair<int, int>>();
    for (std::size_t charge = 0; charge < chargeCount; ++charge) {
        const auto rate = json.find(chargeKeys[charge]);
        if (rate == json.end())
            continue;
        for (const Json &step : rate->is_array() ? *rate : Json::array({Json::array({-1, *rate})}))
            rates.byCharge[charge].push_back({step[0].get<std::int64_t>(), step[1].get<double>()});
    }
    return rates;
}

/// It reads a provider's rows only when it is asked for them; most data needs one or two providers of forty.
class BundledTable {
public:
    const PriceRow *find(const std::string &provider, const std::string &model)
    {
        const Json *host = providerNamed(provider);
        // Gateways are spoken to as if they were OpenAI or Anthropic. Any other provider's own list is all that counts.
        const bool mayBeGateway =
            !host || isOneOf(host->at("id").get<std::string>(), {"openai", "anthropic", "openrouter"});
        if (!mayBeGateway)
            return in(host, spellingsOfModel(model));
        const std::size_t slash = model.find('/');
        const Json *prefixed = slash == std::string::npos ? nullptr : providerNamed(model.substr(0, slash));
        const std::string unprefixed = prefixed ? model.substr(slash + 1) : model;
        if (const PriceRow *row = isBedrockId(model) ? nullptr : in(host, versionsOfModel(model)))
            return row;
        if (const PriceRow *row = in(prefixed, versionsOfModel(unprefixed)))
            return row;
        if (const PriceRow *row =
                isBedrockId(unprefixed) ? in(providerNamed("aws"), spellingsOfModel(unprefixed)) : nullptr)
            return row;
        const Names spellings = spellingsOfModel(model);
        const PriceRow *row = in(host, spellings);
        return row ? row : inMakersList(spellings);
    }

    std::string date() const { return m_head["date"]; }

private:
    struct Listed {
        Json json;
        std::unique_ptr<PriceRow> row;
    };

    const Json *providerNamed(const std::string &recorded) const
    {
        std::string name = recorded;
        if (name.starts_with("azure") || name.starts_with("gcp."))
            name = name.starts_with("azure") ? "azure" : "google";
        else if (name == "x_ai")
            name = "x-ai";
        const Json &all = m_head["providers"];
        const auto findIf = [&all](auto test) {
            const auto found = std::find_if(all.begin(), all.end(), test);
            return found == all.end() ? nullptr : &*found;
        };
        // The AI SDK says "groq.chat", and LiteLLM "fireworks_ai".
        const Json *found = findIf([&](const Json &one) { return one["id"] == name; });
        found = found ? found
                      : findIf([&](const Json &one) { return one["id"] == name.substr(0, name.find_first_of("._")); });
        return found ? found : findIf([&](const Json &one) { return matches(one["names"], name); });
    }

    const PriceRow *inMakersList(const Names &names)
    {
        for (const std::string &name : names)
            for (const Json &maker : m_head["providers"])
                if (const PriceRow *row = matches(maker["makes"], name) ? in(&maker, {name}) : nullptr)
                    return row;
        return nullptr;
    }

    const PriceRow *in(const Json *provider, const Names &names)
    {
        if (!provider)
            return nullptr;
        Names lists = provider->at("resells");
        lists.insert(lists.begin(), provider->at("id").get<std::string>());
        for (const std::string &name : names)
            for (const std::string &list : lists)
                for (Listed &listed : modelsOf(list))
                    if (matches(listed.json["names"], name))
                        return rowOf(listed);
        return nullptr;
    }

    std::vector<Listed> &modelsOf(const std::string &provider)
    {
        const auto [entry, isNew] = m_models.try_emplace(provider);
        const std::string start = "\n{\"provider\":\"" + provider + "\",";
        for (std::size_t at = isNew ? bundledPrices.find(start) : 0;
             isNew && at != std::string_view::npos && bundledPrices.substr(at).starts_with(start);) {
            const std::size_t end = bundledPrices.find('\n', at + 1);
            entry->second.push_back({Json::parse(bundledPrices.substr(at, end - at)), nullptr});
            at = end;
        }
        return entry->second;
    }

    static const PriceRow *rowOf(Listed &listed)
    {
        if (!listed.row) {
            listed.row = std::make_unique<PriceRow>(PriceRow{listed.json["provider"], listed.json["id"], {}, {}});
            for (const Json &period : listed.json["prices"])
                listed.row->periods.push_back(readRates(period));
            for (const Json &tier : listed.json.value("tiers", Json::array()))
                listed.row->tiers.push_back(readRates(tier));
        }
        return listed.row.get();
    }

    const Json m_head = Json::parse(bundledPrices.substr(0, bundledPrices.find('\n')));
    std::map<std::string, std::vector<Listed>> m_models;
};

BundledTable &bundledTable()
{
    static BundledTable table;
    return table;
}

struct Overrides {
    std::unordered_map<std::string, PriceRow> rows; ///< by name, with dashes for dots
    int generation = 0;
};

Overrides &overrides()
{
    static Overrides own;
    return own;
}

const PriceRow *lookUpPrices(const Facts &facts)
{
    const std::string asked = asciiLower(facts.model);
    const std::string answered = asciiLower(facts.responseModel);
    for (const std::string *model : {&asked, &answered})
        for (const std::string &name : spellingsOfModel(*model))
            if (const auto own = overrides().rows.find(name); own != overrides().rows.end())
                return &own->second;
    const bool isLocal = isLocalRuntime(facts.provider) || isLocalRuntime(asked.substr(0, asked.find('/'))) ||
                         (facts.billing.onLoopback && hasOpenWeights(asked));
    if (isLocal)
        return nullptr;
    // The model that answered sets the price, unless the request only says more: `global.anthropic.` before its name.
    const bool askedSaysMore =
        answered.empty() || (isBedrockId(asked) && contains(asked, answered)) || asked.starts_with("ft:");
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    const PriceRow *row = bundledTable().find(facts.provider.text(), askedSaysMore ? asked : answered);
    return row || answered.empty() ? row : bundledTable().find(facts.provider.text(), askedSaysMore ? answered : asked);
}

PriceRow readOverride(const std::string &where, const std::string &model, const Json &price)
{
    if (!price.is_object() || !price.contains("input"))
        throw Error(where + " needs an \"input\" price");
    Json rates;
    for (const auto &[key, value] : price.items()) {
        if (std::ranges::find(chargeKeys, key) == chargeKeys.end())
            throw Error(where + " has the unknown key \"" + key + "\"");
        const double usd = parseDouble(value.is_string() ? value.get<std::string>() : value.dump()).value_or(-1);
        if (!std::isfinite(usd) || usd < 0)
            throw Error(where + ": \"" + key + "\" is not a price in USD per million tokens");
        rates[key] = usd;
    }
    return {"", model, {readRates(rates)}, {}};
}

Json parseOverrides(const std::filesystem::path &file)
{
    try {
        Json json = Json::parse(readTextFile(file), nullptr, true, /*ignore_comments=*/true);
        if (!json.is_object())
            throw Error(file.string() + ": not a JSON object of prices by model");
        return json;
    } catch (const Json::exception &error) {
        const std::string_view message = error.what(); // "[json.exception.parse_error.101] parse error at line 2, ..."
        throw Error(file.string() + ": " + repairUtf8(message.substr(message.find("] ") + 2)));
    }
}

} // namespace

const PriceRow *findPriceRow(const Facts &facts)
{
    struct Lookup {
        int generation = -1;
        const PriceRow *row = nullptr;
    };
    thread_local std::unordered_map<std::uint64_t, Lookup> known;
    const std::uint64_t seed = facts.billing.onLoopback ? 1 : 0;
    Lookup &lookup = known[hashBytes(facts.responseModel, hashBytes(facts.model, hashBytes(facts.provider, seed)))];
    if (lookup.generation != overrides().generation)
        lookup = {overrides().generation, lookUpPrices(facts)};
    return lookup.row;
}

void loadPriceOverrides(const std::filesystem::path &file)
{
    std::error_code ignored;
    const Json prices = std::filesystem::exists(file, ignored) ? parseOverrides(file) : Json::object();
    std::unordered_map<std::string, PriceRow> rows;
    for (const auto &[model, price] : prices.items()) {
        std::string name = asciiLower(model);
        std::ranges::replace(name, '.', '-');
        rows[name] = readOverride(file.string() + ": \"" + model + "\"", model, price);
    }
    overrides() = {std::move(rows), overrides().generation + 1};
}

std::string priceTableDate()
{
    return bundledTable().date();
}

} // namespace spanreel
