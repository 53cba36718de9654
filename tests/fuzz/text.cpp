// Any text as a message payload, a query, a time and an id.
#include "core/base/text.h"
#include "core/base/json.h"
#include "core/genai/content.h"
#include "core/privacy/redactor.h"
#include "core/query/query.h"

using namespace spanreel;

extern "C" int LLVMFuzzerTestOneInput(const char *bytes, std::size_t size)
{
    const std::string_view text(bytes, size);
    const Salvage salvage = salvageJson(text);
    const auto strict = parseJson(text);
    if (!isValidUtf8(toJson(salvage.value)) ||
        (strict && !salvage.tooDeep && !salvage.complete && !contains(text, "e") && !contains(text, "E")))
        std::abort();

    Span span;
    span.attributes = salvage.value.isObject() ? salvage.value : Value();
    for (const char *key : {"gen_ai.input.messages", "gen_ai.prompt.0.content", "gen_ai.system_instructions",
                            "gen_ai.tool.definitions", "langfuse.observation.usage_details"})
        span.attributes.add(key, text);
    HistoryCache cache;
    cache.read(text.substr(0, size / 2));
    const Facts facts = summarise(span).value_or(Facts());
    ContentReader reader(facts, &cache);
    reader.add({span, {}, ""});
    reader.finish();

    static Redactor redactor({});
    redactor.text(text.substr(0, 300));
    parseIsoTime(text);
    parseTraceId(text);
    decodeBase64(text);
    try {
        Query::parse(text.substr(0, 60));
    } catch (const QueryError &error) {
        if (error.position > size)
            std::abort();
    }
    return 0;
}
