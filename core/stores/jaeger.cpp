// Jaeger's api/v3.
#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/formats/json_extent.h"
#include "core/otlp/decode.h"
#include "core/stores/store_client.h"

namespace spanreel {
namespace {

bool foundNothing(const WebReply &reply)
{
    return reply.status == 404 && unfolded(reply.body)["error"].has("httpCode");
}

class Jaeger : public StoreClient {
public:
    using StoreClient::StoreClient;

    std::vector<std::string> projects() override { return names(get("/api/v3/services"), "services"); }

    std::vector<std::string> operations(const std::string &project) override
    {
        return names(get("/api/v3/operations", {{"service", project}}), "operations");
    }

    Fetched fetch(const StoreQuery &query) override
    {
        const TraceId id = traceIdOf(query);
        // Unadjusted, the times are those that the application recorded.
        const WebReply reply =
            id.isValid() ? get("/api/v3/traces/" + toHex(id), {{"raw_traces", "true"}})
                         : get("/api/v3/traces",
                               {{"query.service_name", query.project},
                                {"query.operation_name", query.operation},
                                {"query.start_time_min", formatIsoTime(std::max(query.from, second))},
                                {"query.start_time_max", formatIsoTime(query.to == 0 ? currentTime() : query.to)},
                                {"query.search_depth", std::to_string(query.limit)},
                                {"query.num_traces", std::to_string(query.limit)},
                                {"query.raw_traces", "true"}});
        if (foundNothing(reply))
            return {};
        check(reply);
        Harvest harvest;
        std::vector<DecodedRequest> documents = documentsIn(reply.body);
        const std::size_t found = tracesIn(documents, Which::All).size();
        // Not every version of api/v3 can search by attribute, so failed traces are picked from those that were found.
        const std::set<TraceId> kept =
            tracesIn(documents, query.onlyFailed && !id.isValid() ? Which::Failed : Which::All);
        for (DecodedRequest &document : documents) {
            for (ResourceGroup &resource : document.request)
                for (ScopeGroup &scope : resource.scopes)
                    std::erase_if(scope.spans, [&kept](const Span &span) { return !kept.contains(span.traceId); });
            harvest.add(document.request, document.unreadable);
        }
        Fetched result = harvest.finish();
        result.reachedLimit = !id.isValid() && found >= static_cast<std::size_t>(query.limit);
        return result;
    }

private:
    enum class Which : std::uint8_t { All, Failed };

    static std::set<TraceId> tracesIn(const std::vector<DecodedRequest> &documents, Which which)
    {
        std::set<TraceId> traces;
        for (const DecodedRequest &document : documents)
            for (const ResourceGroup &resource : document.request)
                for (const ScopeGroup &scope : resource.scopes)
                    for (const Span &span : scope.spans)
                        if (which == Which::All || span.status == statusError)
                            traces.insert(span.traceId);
        return traces;
    }

    std::vector<DecodedRequest> documentsIn(std::string_view body) const
    {
        std::vector<DecodedRequest> documents;
        for (std::string_view rest = trimmed(body); !rest.empty();) {
            if (!rest.starts_with('{'))
                refuseForeign(rest);
            const std::string_view document = rest.substr(0, measureJson(rest).length);
            rest = trimmed(rest.substr(document.size()));
            documents.push_back(decodeRequest(std::string(document), Encoding::Json));
            if (documents.back().request.empty() && !unfolded(document).has("result"))
                throw Error("the server answered: " + excerpt(document, 300));
        }
        return documents;
    }

    std::vector<std::string> names(const WebReply &reply, std::string_view key) const
    {
        const Value json = foundNothing(reply) ? Value() : jsonOf(reply);
        std::set<std::string> sorted;
        for (const Value &item : json[key].items())
            sorted.insert((item.isObject() ? item["name"] : item).toString());
        return {sorted.begin(), sorted.end()};
    }
};

} // namespace

std::unique_ptr<TraceStore> openJaeger(const StoreServer &server, const std::stop_token &stop,
                                       const TraceStore::Progress &progress)
{
    return std::make_unique<Jaeger>(server, stop, progress);
}

} // namespace spanreel
