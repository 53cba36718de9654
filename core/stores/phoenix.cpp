// Phoenix's REST API.
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/importers/importers.h"
#include "core/stores/store_client.h"

#include <algorithm>
#include <span>

namespace spanreel {
namespace {

class Phoenix : public StoreClient {
public:
    using StoreClient::StoreClient;

    std::vector<std::string> projects() override
    {
        std::set<std::string> names;
        forEachItem("/v1/projects", {}, [&names](const Value &project) {
            names.insert(project["name"].toString());
            return true;
        });
        return {names.begin(), names.end()};
    }

    Fetched fetch(const StoreQuery &query) override
    {
        const TraceId id = traceIdOf(query);
        const std::string project = id.isValid() && query.project.empty() ? projectOf(id) : query.project;
        if (project.empty())
            return {};
        const std::string path = "/v1/projects/" + encoded(identifierOf(project));
        std::vector<TraceId> traces = id.isValid() ? std::vector{id} : search(path, query);
        const bool hasMore = std::ssize(traces) > query.limit;
        traces.resize(std::min(traces.size(), static_cast<std::size_t>(query.limit)));

        Harvest harvest;
        constexpr std::size_t tracesAtOnce = 20; // each makes the address longer
        for (std::size_t first = 0; first < traces.size(); first += tracesAtOnce)
            download(path, project, std::span(traces).subspan(first, std::min(tracesAtOnce, traces.size() - first)),
                     harvest);
        Fetched result = harvest.finish(id.isValid() ? std::vector<TraceId>() : traces);
        result.reachedLimit = hasMore;
        return result;
    }

private:
    /// Through all pages, until `visit` returns false.
    void forEachItem(const std::string &path, Parameters parameters, const std::function<bool(const Value &)> &visit)
    {
        std::set<std::string> cursors;
        parameters.emplace_back("cursor", "");
        do {
            if (!cursors.insert(parameters.back().second).second)
                throw Error("Phoenix gave the same page twice");
            const WebReply reply = get(path, parameters);
            const Value page = jsonOf(reply);
            if (!page["data"].isArray())
                refuseForeign(reply.body);
            if (!std::ranges::all_of(page["data"].items(), visit))
                return;
            parameters.back().second = page["next_cursor"].toString();
        } while (!parameters.back().second.empty());
    }

    /// A slash cannot be part of a path, even encoded, so such a project goes by its id.
    std::string identifierOf(const std::string &project)
    {
        if (!contains(project, "/"))
            return project;
        std::optional<std::string> id;
        forEachItem("/v1/projects", {}, [&](const Value &one) {
            if (one["name"].text() == project)
                id = one["id"].toString();
            return !id;
        });
        return id.value_or(project);
    }

    /// Empty if Phoenix has no such trace. The REST API cannot tell.
    std::string projectOf(TraceId id)
    {
        const std::string question = "{getTraceByOtelId(traceId:\"" + toHex(id) + "\"){project{name}}}";
        const Value reply = jsonOf(post("/graphql", Value::object({{"query", question}})));
        if (!reply["errors"].isEmpty())
            throw Error("Phoenix answered: " + excerpt(reply["errors"].at(0)["message"].toString(), 300));
        return reply["data"]["getTraceByOtelId"]["project"]["name"].toString();
    }

    /// Newest first, and one more than the limit if there are more.
    std::vector<TraceId> search(const std::string &path, const StoreQuery &query)
    {
        std::vector<TraceId> traces;
        const Parameters parameters{{"start_time", query.from > 0 ? formatIsoTime(query.from) : ""},
                                    {"end_time", query.to > 0 ? formatIsoTime(query.to) : ""},
                                    {"error", query.onlyFailed ? "true" : ""},
                                    {"limit", std::to_string(std::min(query.limit, 99) + 1)}};
        forEachItem(path + "/traces", parameters, [&](const Value &row) {
            const TraceId id = traceIdFor(row["trace_id"].text());
            if (std::ranges::count(traces, id) == 0)
                traces.push_back(id);
            return std::ssize(traces) <= query.limit;
        });
        return traces;
    }

    /// Pages count spans, so one trace may take several.
    void download(const std::string &path, const std::string &project, std::span<const TraceId> traces,
                  Harvest &harvest)
    {
        Parameters parameters{{"limit", "200"}};
        for (const TraceId id : traces)
            parameters.emplace_back("trace_id", toHex(id));
        forEachItem(path + "/spans", parameters, [&](const Value &span) {
            Imported read;
            try {
                if (!readPhoenixSpan(span, read))
                    read.problems.emplace_back("a span could not be read");
            } catch (const Error &error) {
                read.problems.emplace_back(error.what());
            }
            for (ResourceGroup &group : read.request) // Phoenix keeps no resource
                group.resource.attributes.slot("service.name") = project;
            harvest.add(read.request, read.problems);
            return true;
        });
    }
};

} // namespace

std::unique_ptr<TraceStore> openPhoenix(const StoreServer &server, const std::stop_token &stop,
                                        const TraceStore::Progress &progress)
{
    return std::make_unique<Phoenix>(server, stop, progress);
}

} // namespace spanreel
