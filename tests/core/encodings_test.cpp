#include "core/base/json.h"
#include "core/otlp/decode.h"
#include "core/otlp/encode.h"
#include "tests/support/suite.h"

#include <google/protobuf/util/json_util.h>
#include <google/protobuf/util/message_differencer.h>
#include <nlohmann/json.hpp>
#include <opentelemetry/proto/collector/logs/v1/logs_service.pb.h>
#include <opentelemetry/proto/collector/trace/v1/trace_service.pb.h>

#include <random>

using namespace spanreel;
namespace pb = google::protobuf;
namespace collector = opentelemetry::proto::collector;

namespace {

/// Fills a message by reflection, so that a field added to a .proto file is tried too.
class RandomFiller {
public:
    RandomFiller(unsigned seed, bool withUnknownFields) : m_random(seed), m_withUnknownFields(withUnknownFields) {}

    void fill(pb::Message &message, int depth = 0)
    {
        const pb::Descriptor &type = *message.GetDescriptor();
        const bool isValue = type.name() == "AnyValue";
        const int chosen = static_cast<int>(below(depth > 9 ? 4 : 7));
        for (int index = 0; index < type.field_count(); ++index) {
            const pb::FieldDescriptor &field = *type.field(index);
            const bool isNeeded = depth < 3 || field.name().ends_with("_id") || type.name() == "KeyValue";
            if (isValue ? index != chosen : !isNeeded && below(4) == 0)
                continue;
            for (std::uint64_t count = field.is_repeated() ? 1 + below(2) : 1; count > 0; --count)
                set(message, field, depth);
        }
        static const std::set<std::string> holdingUnknown{"Span",       "LogRecord",    "Event",
                                                          "Link",       "Status",       "Resource",
                                                          "ScopeSpans", "ResourceLogs", "InstrumentationScope"};
        if (m_withUnknownFields && holdingUnknown.contains(type.name()))
            message.GetReflection()->MutableUnknownFields(&message)->AddLengthDelimited(99, text());
    }

    std::string text()
    {
        const std::array<std::string_view, 10> pieces{"a",  "é",  "你",   "🚆",   "\"",
                                                      "\\", "\n", "\x01", "\x7f", {"\0", 1}};
        std::string made = std::to_string(++m_texts); // no two keys are alike
        for (std::uint64_t count = below(6); count > 0; --count)
            made += pieces.at(below(pieces.size()));
        return made;
    }

private:
    std::uint64_t below(std::uint64_t limit) { return m_random() % limit; }

    std::string bytes(const std::string &field)
    {
        std::string made(field == "trace_id" ? 16 : 8, '\0');
        std::ranges::generate(made, [this] { return static_cast<char>(below(256)); });
        return made;
    }

    void set(pb::Message &message, const pb::FieldDescriptor &field, int depth)
    {
        const pb::Reflection &access = *message.GetReflection();
        switch (field.cpp_type()) {
        case pb::FieldDescriptor::CPPTYPE_MESSAGE:
            fill(field.is_repeated() ? *access.AddMessage(&message, &field) : *access.MutableMessage(&message, &field),
                 depth + 1);
            break;
        case pb::FieldDescriptor::CPPTYPE_STRING:
            if (field.is_repeated())
                access.AddString(&message, &field, text());
            else
                access.SetString(&message, &field,
                                 field.type() == pb::FieldDescriptor::TYPE_BYTES ? bytes(field.name()) : text());
            break;
        case pb::FieldDescriptor::CPPTYPE_ENUM:
            access.SetEnumValue(&message, &field, static_cast<int>(below(field.enum_type()->value_count())));
            break;
        case pb::FieldDescriptor::CPPTYPE_UINT64: access.SetUInt64(&message, &field, m_random() >> 2); break;
        case pb::FieldDescriptor::CPPTYPE_UINT32:
            access.SetUInt32(&message, &field, static_cast<std::uint32_t>(m_random()));
            break;
        case pb::FieldDescriptor::CPPTYPE_INT64:
            access.SetInt64(&message, &field, static_cast<std::int64_t>(m_random()));
            break;
        case pb::FieldDescriptor::CPPTYPE_DOUBLE:
            access.SetDouble(&message, &field, std::normal_distribution()(m_random));
            break;
        case pb::FieldDescriptor::CPPTYPE_BOOL: access.SetBool(&message, &field, below(2) == 0); break;
        default: qFatal("No value is made for %s", field.full_name().c_str());
        }
    }

    std::mt19937_64 m_random;
    bool m_withUnknownFields;
    int m_texts = 0;
};

/// How what we read differs from what the generated classes hold. Empty if it does not.
template <class Message> std::string difference(const Message &original, const DecodedRequest &read, Signal signal)
{
    Message written;
    if (!written.ParseFromString(encodeRequest(read.request, signal, Encoding::Protobuf)))
        return "not a message";
    std::string report;
    pb::util::MessageDifferencer differencer;
    differencer.set_message_field_comparison(pb::util::MessageDifferencer::EQUIVALENT);
    differencer.ReportDifferencesToString(&report);
    differencer.Compare(original, written);
    // The comparison above passes over unknown fields.
    const auto unknownBytes = [](Message message) {
        const std::size_t whole = message.ByteSizeLong();
        message.DiscardUnknownFields();
        return whole > message.ByteSizeLong();
    };
    return unknownBytes(original) == unknownBytes(written) ? report : "unknown fields were lost";
}

template <class Message> void compareOnRandomMessages(Signal signal)
{
    for (unsigned seed = 0; seed < 100; ++seed) {
        const bool withUnknownFields = seed % 2 == 0;
        Message original;
        RandomFiller(seed, withUnknownFields).fill(original);
        const DecodedRequest read = decodeRequest(original.SerializeAsString(), Encoding::Protobuf, signal);
        CHECK_TEXT(difference(original, read, signal), "");
        if (withUnknownFields)
            continue;

        const std::string ourJson = encodeRequest(read.request, signal, Encoding::Json);
        QVERIFY(nlohmann::json::accept(ourJson));
        std::string theirJson;
        QVERIFY(pb::util::MessageToJsonString(original, &theirJson).ok());
        for (const std::string &json : {ourJson, theirJson})
            CHECK_TEXT(difference(original, decodeRequest(json, Encoding::Json), signal), "");
    }
}

} // namespace

class EncodingsTest : public QObject {
    Q_OBJECT
private slots:
    void readsSpansAsTheGeneratedClassesDo()
    {
        compareOnRandomMessages<collector::trace::v1::ExportTraceServiceRequest>(Signal::Traces);
    }

    void readsLogsAsTheGeneratedClassesDo()
    {
        compareOnRandomMessages<collector::logs::v1::ExportLogsServiceRequest>(Signal::Logs);
    }

    void anotherParserReadsOurJsonAlike()
    {
        RandomFiller filler(1, false);
        for (const double number : {0.1, 1e300, 5e-324, -0.0, 129.0, 1.0 / 3}) {
            const std::string key = filler.text();
            const std::string text = filler.text();
            const Value ours = Value::object({{key, Value::array({text, number, INT64_MIN, true, Value()})}});
            const nlohmann::json theirs{{key, {text, number, INT64_MIN, true, nullptr}}};
            QVERIFY(nlohmann::json::parse(toJson(ours)) == theirs);
            QVERIFY(nlohmann::json::parse(toPrettyJson(ours)) == theirs);
        }
        QVERIFY(nlohmann::json::accept(toJson("cut \xE4\xBD")));
    }
};

SUITE(EncodingsTest)
#include "encodings_test.moc"
