#include "core/base/error.h"
#include "core/genai/prices.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

using namespace spanreel;
using namespace spanreel::test;

namespace {

Symbol symbolOf(const char *text)
{
    Symbol symbol;
    symbol = text;
    return symbol;
}

double cost(const char *model, Usage usage, const char *provider = "", Nanos time = epoch)
{
    return costOf({.usage = usage, .provider = symbolOf(provider), .model = symbolOf(model)}, time).value_or(-1);
}

/// For a million tokens in and none out, unless the attributes say otherwise.
double recordedCost(const std::string &model, const std::string &attributes)
{
    Telemetry made;
    made.chat({}, {}, 0,
              json("{'gen_ai.usage.input_tokens': 1000000, 'gen_ai.usage.output_tokens': 0, 'gen_ai.request.model': '" +
                   model + "', " + attributes + "}"));
    return Loaded(made).overview->totals.cost.value_or(-1);
}

} // namespace

class PricesTest : public QObject {
    Q_OBJECT

private slots:
    /// By the makers' lists: gpt-4o 2.50 in, 1.25 cached, 10 out; Claude Sonnet 4.5 3 in, 0.30 read, 3.75 written, 15
    /// out.
    void estimatesCost()
    {
        for (const char *name : {"gpt-4o", "gpt-4o-2024-08-06", "openai/gpt-4o", "GPT-4o", "openai:gpt-4o"})
            QCOMPARE(cost(name, {1000, 100, 400}), 0.0015 + 0.0005 + 0.001);
        for (const char *name : {"claude-sonnet-4-5-20250929", "global.anthropic.claude-sonnet-4-5-20250929-v1:0",
                                 "claude-sonnet-4-5@20250929"})
            QCOMPARE(cost(name, {1000, 100, 500, 200}, "anthropic"), 0.0009 + 0.00015 + 0.00075 + 0.0015);
        QCOMPARE(cost("claude-sonnet-4-5", {300'000, 0}), 1.8); // the long-context rate
        QCOMPARE(cost("o3", {1'000'000, 0}, "", *parseIsoTime("2025-05-01")), 10.0);
        QCOMPARE(cost("o3", {1'000'000, 0}), 2.0);
        QCOMPARE(cost("claude-3-5-sonnet-v2@20241022", {1'000'000, 0}), 3.0);
        QCOMPARE(cost("groq/llama-3.3-70b-versatile", {1'000'000, 0}, "openai"), 0.59);
        QCOMPARE(
            costOf({.usage = {1'000'000, 0}, .model = symbolOf("our-deployment"), .responseModel = symbolOf("gpt-4o")},
                   epoch)
                .value_or(0),
            2.5);
        QCOMPARE(cost("gpt-4o-of-my-own", {1000, 100}), -1.0);
        QCOMPARE(cost("gpt-4o", {}), -1.0);
        QCOMPARE(costOf({.usage = {1000, 100}, .cost = 7, .model = symbolOf("gpt-4o")}, epoch).value_or(0), 7.0);
    }

    void takesTheUsersPrices()
    {
        const QTemporaryDir folder;
        const std::string path = folder.filePath("prices.json").toStdString();
        writeFile(path, utf16(R"({"gpt-4o": {"input": 1, "output": 2}, "mine": {"input": 10}})", false, true));
        loadPriceOverrides(path);
        QCOMPARE(cost("gpt-4o-2024-08-06", {1000, 1000}) + cost("mine", {1000}), 0.003 + 0.01);
        for (const char *wrong :
             {"{\"m\": {\"input\": \"free\"}}", "{\"m\": {\"input\": 1, \"outptu\": 1}}", "{\"m\": "}) {
            writeFile(path, wrong);
            QVERIFY_THROWS_EXCEPTION(Error, loadPriceOverrides(path));
        }
        loadPriceOverrides(path + "-none");
        QCOMPARE(cost("mine", {1000}), -1.0);
    }

    void findsTheRowOfTheHostThatServedIt()
    {
        const auto row = [](const char *model, const char *provider, const char *answered = "") {
            const auto working = explainCost({.usage = {1000, 10},
                                              .provider = symbolOf(provider),
                                              .model = symbolOf(model),
                                              .responseModel = symbolOf(answered)},
                                             epoch);
            return working ? working->row : "none";
        };
        CHECK_TEXT(row("openai/gpt-oss-120b", "groq"), "groq: openai/gpt-oss-120b");
        CHECK_TEXT(row("openai/gpt-4o", "groq"), "none");
        CHECK_HAS(row("codestral-2501", ""), "mistral: codestral");
        CHECK_HAS(row("anthropic/claude-sonnet-4.5", "openrouter"), "openrouter: ");
        CHECK_HAS(row("us.anthropic.claude-sonnet-4-6", "strands-agents"), "aws: regional.");
        CHECK_HAS(row("global.anthropic.claude-sonnet-4-6", "aws.bedrock", "claude-sonnet-4-6"), "aws: global.");
        CHECK_HAS(row("arn:aws:bedrock:us-east-1:123456789012:inference-profile/us.anthropic.claude-sonnet-4-6",
                      "aws.bedrock"),
                  "aws: regional.");
        for (const char *provider : {"amazon-bedrock", "bedrock_converse"})
            CHECK_HAS(row("us.amazon.nova-pro-v1:0", provider), "aws: amazon.nova-pro");
        CHECK_HAS(row("ft:gpt-4o-mini-2024-07-18:acme:support:9xYz", "openai"), "openai: ft:gpt-4o-mini");
        CHECK_TEXT(row("claude-opus-4-6[1m]", "anthropic"), "anthropic: claude-opus-4-6");
        CHECK_TEXT(row("gpt-4o-mini", "openai", "gpt-4o"), "openai: gpt-4o");
    }

    void aModelOnALocalServerHasNoPrice()
    {
        QCOMPARE(recordedCost("deepseek-chat", "'gen_ai.provider.name': 'ollama'"), -1.0);
        QCOMPARE(recordedCost("deepseek-chat", "'server.address': 'localhost'"), -1.0);
        QVERIFY(recordedCost("deepseek-chat", "'server.address': 'api.deepseek.com'") > 0);
        QCOMPARE(recordedCost("gpt-4o", "'server.address': 'localhost'"), 2.5); // only a proxy can serve it
    }

    /// gpt-realtime: 4 for text, 32 for audio. gpt-5: 1.25, twice that with priority. Haiku 4.5: 1.25 to cache, 2 for
    /// an hour. Gemini 2.5 Flash Image: 2.50 for text out, 30 for images.
    void pricesEachClassOfTokenAndEachTier()
    {
        QCOMPARE(recordedCost("gpt-realtime", "'gen_ai.usage.audio.input_tokens': 500000"), 18.0);
        QCOMPARE(recordedCost("gpt-4o", "'gen_ai.usage.audio.input_tokens': 500000"), 2.5);
        QCOMPARE(recordedCost("gpt-5", "'openai.response.service_tier': 'priority'"), 2.5);
        QCOMPARE(recordedCost("gpt-5", "'openai.response.service_tier': 'auto'"), 1.25);
        const std::string written = "'gen_ai.usage.cache_write.input_tokens': 1000000";
        QCOMPARE(recordedCost("claude-haiku-4-5", written), 1.25);
        QCOMPARE(recordedCost("claude-haiku-4-5",
                              written + R"(, 'output.value': '{"role": "assistant", "usage": {"cache_creation": )"
                                        R"({"ephemeral_1h_input_tokens": 1000000}}}')"),
                 2.0);
        QCOMPARE(recordedCost("gemini-2.5-flash-image",
                              "'gen_ai.usage.input_tokens': 0, 'gen_ai.usage.output_tokens': 1000000, 'output.value': "
                              R"('{"candidates": [], "usageMetadata": {"candidatesTokensDetails": )"
                              R"([{"modality": "IMAGE", "tokenCount": 1000000}]}}')"),
                 30.0);
    }

    void theWorkingAddsUpToTheCost()
    {
        const Facts facts{.usage = {1000, 100, 400}, .model = symbolOf("gpt-4o")};
        const Working working = explainCost(facts, epoch).value_or(Working());
        QString lines;
        for (const auto &[charge, count, usd] : working.lines)
            lines += QString("%1 %2 at %3; ").arg(QLatin1String(charge.data(), std::ssize(charge))).arg(count).arg(usd);
        CHECK_TEXT(lines.toStdString(), "input 600 at 2.5; cached 400 at 1.25; output 100 at 10; ");
        QVERIFY(!explainCost({.usage = {1000, 100}, .cost = 7, .model = symbolOf("gpt-4o")}, epoch));
    }

    void openLitsZeroIsNoCost()
    {
        for (const auto &[scope, isEstimated] : {std::pair("openlit.instrumentation.openai", true), {"mine", false}}) {
            Telemetry made;
            made.scope = scope;
            made.chat(
                {}, {}, 0,
                json("{'gen_ai.request.model': 'gpt-4o', 'gen_ai.usage.input_tokens': 1000, 'gen_ai.usage.cost': 0}"));
            const Totals totals = Loaded(made).overview->totals;
            QCOMPARE(*totals.cost > 0, isEstimated);
            QCOMPARE(totals.estimated, isEstimated);
        }
    }
};

SUITE(PricesTest)
#include "prices_test.moc"
