// The work that reading leaves out for speed changes no result.
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/genai/history_decoder.h"
#include "core/ingest/loader.h"
#include "core/otlp/encode.h"
#include "core/system/parallel.h"
#include "tests/support/packing.h"
#include "tests/support/suite.h"
#include "tests/support/telemetry.h"

#include <numeric>

using namespace spanreel;
using namespace spanreel::test;

namespace {

std::string attribute(const std::string &key, const std::string &written)
{
    return R"({"key":")" + key + R"(","value":{"stringValue":")" + written + R"("}})";
}

std::string logsOf(std::initializer_list<std::string_view> texts, Encoding encoding = Encoding::Json)
{
    Telemetry made;
    for (const std::string_view text : texts)
        made.log(1, "gen_ai.user.message", Value::object({{"content", text}})).time = epoch;
    return encodeRequest(made.request(), Signal::Logs, encoding);
}

} // namespace

class ShortcutsTest : public QObject {
    Q_OBJECT
private slots:
    void aResentStartIsDecodedAsIfItWereRead()
    {
        const std::string start = std::string(3000, 'x') + R"(, \"caf\u00e9\",\n\\)";
        const auto span = [](const std::string &attributes, const std::string &before = "") {
            return "{" + before + R"("attributes":[)" + attributes + "]}";
        };
        const std::string inEvent = R"("events":[{"attributes":[)" + attribute("history", start + ", event") + "]}],";
        HistoryDecoder decoder;
        for (const std::string &raw : {
                 span(attribute("history", start)),
                 span(attribute("history", start + ", second, third")),
                 span(attribute("other", "a") + "," + attribute("history", start + ", second, third")),
                 span(attribute("history", start + R"(, second, third, an escaped\u002c comma)")),
                 span(attribute("history", start + R"(, second, third, an escaped\u002c comma, half \ud83d)")),
                 span(attribute("history", start + ", second, changed, end")),
                 span(attribute("history", "short")),
                 span(attribute("history", start + ",")),
                 span(attribute("history", "its own"), inEvent),
                 span(attribute("other", "a"), inEvent),
                 span(attribute("history", start + ",")),
                 span(attribute("history", "first of two") + "," + attribute("history", start + ", second")),
                 span(attribute("history", "y" + start)),
             })
            CHECK_TEXT(toJson(toOtlpJson(decoder.decode(raw))), toJson(toOtlpJson(decodeSpan(raw, Encoding::Json))));
    }

    void aResentStartIsLeftOnDiskOnlyIfItIsTheSame()
    {
        const std::string half(10'000, 'x');
        Telemetry made;
        for (const std::string middle : {"same", "same", "same", "DIFF", "DIFF", "longer", "", "same"})
            made.span(std::string(made.spans.size() * 60, 'n'), 0,
                      Value::object({{"history", half + middle + half + "," + std::to_string(made.spans.size())}}));
        const Loaded loaded(made);
        const auto tree = loaded.tree();
        HistoryDecoder decoder;
        for (int node = 0; node < tree->size(); ++node)
            CHECK_TEXT(readSpan(*(*tree)[node].row, &decoder).attributes["history"].text(),
                       made.spans[static_cast<std::size_t>(node)].attributes["history"].text());

        // That the start is not read shows once it has been overwritten.
        const SpanRow &second = *(*tree)[1].row;
        readSpan(*(*tree)[0].row, &decoder);
        std::string bytes = readFile(second.origin().label);
        bytes[second.offset + second.length / 2] = '!';
        writeFile(second.origin().label, bytes);
        CHECK_TEXT(readSpan(second, &decoder).attributes["history"].text(), half + "same" + half + ",1");
        QVERIFY_THROWS_EXCEPTION(Error, readSpan(second));
    }

    void attributesAreSkippedByTheirKeysInAnySpelling()
    {
        const auto tokensWith = [](const std::string &pair) {
            const std::string span = R"({"traceId":"a1","spanId":"1","name":"chat","attributes":[)" +
                                     attribute("db.name", "orders") + "," + attribute("gen_ai.operation.name", "chat") +
                                     "," + pair + "]}";
            const Loaded loaded(Files{R"({"resourceSpans":[{"scopeSpans":[{"spans":[)" + span + "]}]}]}"});
            return (*loaded.tree())[0].row->traits->attributeCount == 3 ? loaded.overview->totals.usage.total() : -1;
        };
        QCOMPARE(tokensWith(R"({"key":"gen_ai.usage.input_tokens","value":{"intValue":"7"}})"), 7);
        QCOMPARE(tokensWith(R"({"key":"gen_ai.usage.\u0069nput_tokens","value":{"intValue":7}})"), 7);
        QCOMPARE(tokensWith(R"({ "key": "gen_ai.usage.input_tokens", "value": {"intValue":"7"}})"), 7);
        QCOMPARE(tokensWith(R"({"value":{"intValue":"7"},"key":"gen_ai.usage.input_tokens"})"), 7);
        QCOMPARE(tokensWith(R"({"key":"gen_ai.usage.imput_tokens","value":{"intValue":"7"}})"), 0);
    }

    void keysThatDifferInOneByteAreNotTakenForEachOther()
    {
        for (const std::string known :
             {"gen_ai.system", "gen_ai.usage.output_tokens", "gen_ai.usage.cache_creation.input_tokens"}) {
            for (std::size_t place = 0; place < known.size(); ++place) {
                QCOMPARE(keyUseForFacts(known), KeyUse::Read);
                QVERIFY(keyUseForFacts(std::string(known).replace(place, 1, "#")) != KeyUse::Read);
            }
        }
    }

    void symbolsKeepTheirTextsAsMoreAreMade()
    {
        std::vector<Symbol> symbols(3000);
        for (std::size_t number = 0; number < symbols.size(); ++number)
            symbols[number] = "model " + std::to_string(number % 2000);
        for (std::size_t number = 0; number < symbols.size(); ++number)
            CHECK_TEXT(symbols[number].text(), "model " + std::to_string(number % 2000));
        QVERIFY(symbols[5] == symbols[2005] && symbols[5] != symbols[6]);
        QVERIFY(Symbol().text().empty());
    }

    void logsOfSpansThatTakeTurnsAreKnownWhenSentAgain()
    {
        const auto request = [](std::initializer_list<SpanId> spans) {
            Telemetry made;
            for (const SpanId span : spans)
                made.log(span, "step", "done").time = epoch;
            return encodeRequest(made.request(), Signal::Logs, Encoding::Json);
        };
        QCOMPARE(Loaded(Files{request({1, 2, 1, 3}), request({1, 1, 2})}).overview->logs, 4U);
        QCOMPARE(Loaded(Files{request({1, 2, 1, 3}), request({1, 4, 1, 1})}).overview->logs, 6U);
    }

    void messagesOfOneMomentAreToldApartByTheirBodies()
    {
        const auto count = [](const Files &files) { return Loaded(files).overview->logs; };
        QCOMPARE(count({logsOf({"a", "a", "b"})}), 3U);
        QCOMPARE(count({logsOf({"a", "b"}), logsOf({"c"}), logsOf({"d"})}), 4U);
        QCOMPARE(count({logsOf({"a", "b"}), logsOf({"b", "a"}, Encoding::Protobuf), logsOf({"b"})}), 2U);
        QCOMPARE(count({logsOf({"a", "b"}), logsOf({"a", "a"})}), 4U);
        QCOMPARE(count({logsOf({"a"}), logsOf({"c"}), logsOf({"c"}, Encoding::Protobuf)}), 2U);
    }

    void recordsOfACompressedFileCanBeReadAfterLoadingForTotals()
    {
        Telemetry named;
        named.chat({say("user", "hi")}, {say("assistant", "hello")}, 0, json("{'gen_ai.conversation.id': 'c'}"));
        Telemetry unnamed{.trace = {2, 2}};
        unnamed.chat({say("user", "who")}, {say("assistant", "me")});
        const std::string lines = named.jsonLines() + unnamed.jsonLines();
        const std::string gzip = gzipped(lines);
        for (const std::string &packed : {zstdPacked(lines), gzip, gzip.substr(0, gzip.size() - 4)}) {
            Loaded loaded(Files{});
            const std::string path = loaded.folder.filePath("packed").toStdString();
            writeFile(path, packed);
            Loader(loaded.store, {path}, Loader::Mode::ForTotals).read();
            loaded.overview = loaded.store->overview();
            CHECK_TEXT(loaded.dump(), Loaded(Files{lines}).dump());
            // Only the call without an id was copied at once.
            QVERIFY(loaded.overview->traces[0]->origin->file != loaded.overview->traces[1]->origin->file);
        }
    }

    void idsAndTimesAreReadAtOnceOnlyIfEveryDigitIsOne()
    {
        QCOMPARE(parseSpanId("0123456789aBcDeF"), 0x0123456789abcdefU);
        QCOMPARE(parseSpanId("f"), 15U);
        for (const char wrong : std::string("/:@G`g \xC1"))
            for (const std::size_t place : {0, 7, 8, 15})
                QVERIFY(!parseSpanId(std::string(16, '1').replace(place, 1, 1, wrong)));
        const auto timeOf = [](const std::string &digits) {
            return decodeSpan(R"({"startTimeUnixNano":")" + digits + R"("})", Encoding::Json).start;
        };
        QCOMPARE(timeOf("1760123456789012345"), 1760123456789012345);
        QCOMPARE(timeOf("9999999999999999999"), 0);
        for (const char wrong : {'/', ':'})
            for (std::size_t place = 0; place < 19; ++place)
                QCOMPARE(timeOf(std::string(19, '1').replace(place, 1, 1, wrong)), 0);
    }

    void workOnAllCoresIsFinishedInOrder()
    {
        std::vector<std::size_t> finished;
        forEachInOrder(500, [&](std::size_t index) -> Sequel { return [&, index] { finished.push_back(index); }; });
        std::vector<std::size_t> expected(500);
        std::iota(expected.begin(), expected.end(), 0);
        QCOMPARE(finished, expected);

        const auto failing = [](std::size_t index) -> Sequel {
            if (index == 3)
                throw Error("stop");
            return [] {};
        };
        QVERIFY_THROWS_EXCEPTION(Error, forEachInOrder(500, failing));
    }
};

SUITE(ShortcutsTest)
#include "shortcuts_test.moc"
