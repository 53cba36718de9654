// MLflow 3's REST API.
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/importers/importers.h"
#include "core/stores/store_client.h"

#include <algorithm>
#include <span>

namespace spanreel {
namespace {

std::string filterOf(const StoreQuery &query)
{
    std::string filter;
    const auto add = [&filter](const std::string &term) { filter += (filter.empty() ? "" : " AND ") + term; };
    if (query.from > 0)
        add("trace.timestamp_ms >= " + std::to_string(query.from / millisecond));
    if (query.to > 0)
        add("trace.timestamp_ms <= " + std::to_string(query.to / millisecond));
    if (query.onlyFailed)
        add("span.status = 'ERROR'"); // the trace's own status misses a failed child
    return filter;
}

class Mlflow : public StoreClient {
public:
    using StoreClient::StoreClient;

    std::vector<std::string> projects() override
    {
        std::set<std::string> names;
        forEachItem("/api/2.0/mlflow/experiments/search", Value::object({{"max_results", 500}}), "experiments",
                    [&names](const Value &one) {
                        names.insert(one["name"].toString());
                        return true;
                    });
        return {names.begin(), names.end()};
    }

    Fetched fetch(const StoreQuery &query) override
    {
        const TraceId id = traceIdOf(query);
        std::vector<std::string> traces = id.isValid() ? std::vector{"tr-" + toHex(id)} : search(query);
        const bool hasMore = std::ssize(traces) > query.limit;
        traces.resize(std::min(traces.size(), static_cast<std::size_t>(query.limit)));

        Harvest harvest;
        constexpr std::size_t tracesAtOnce = 10;
        for (std::size_t first = 0; first < traces.size(); first += tracesAtOnce)
            download(std::span(traces).subspan(first, std::min(tracesAtOnce, traces.size() - first)), harvest);
        std::vector<TraceId> listed; // MLflow leaves out those that it cannot find, without a word
        for (const std::string &trace : traces)
            if (!id.isValid())
                listed.push_back(traceIdFor(withoutPrefix(trace)));
        Fetched result = harvest.finish(listed);
        result.reachedLimit = hasMore;
        return result;
    }

private:
    /// Through all pages, until `visit` returns false. An empty page is `{}`.
    void forEachItem(const std::string &path, Value request, std::string_view key,
                     const std::function<bool(const Value &)> &visit)
    {
        for (std::set<std::string> tokens;;) {
            const Value page = jsonOf(post(path, request));
            const std::string next = page["next_page_token"].toString();
            if (!std::ranges::all_of(page[key].items(), visit) || next.empty())
                return;
            if (!tokens.insert(next).second)
                throw Error("MLflow gave the same page twice");
            request.slot("page_token") = next;
        }
    }

    /// Newest first, and one more than the limit if there are more.
    std::vector<std::string> search(const StoreQuery &query)
    {
        const Value experiment =
            jsonOf(get("/api/2.0/mlflow/experiments/get-by-name", {{"experiment_name", query.project}}))["experiment"];
        const Value location =
            Value::object({{"type", "MLFLOW_EXPERIMENT"},
                           {"mlflow_experiment", Value::object({{"experiment_id", experiment["experiment_id"]}})}});
        Value request =
            Value::object({{"locations", Value::array({location})}, {"max_results", std::min(query.limit, 99) + 1}});
        if (const std::string filter = filterOf(query); !filter.empty())
            request.add("filter", filter);
        std::vector<std::string> traces;
        forEachItem("/api/3.0/mlflow/traces/search", request, "traces", [&](const Value &row) {
            // A page's token is an offset, so a trace that arrives meanwhile makes another come twice.
            if (std::ranges::count(traces, row["trace_id"].text()) == 0)
                traces.push_back(row["trace_id"].toString());
            return std::ssize(traces) <= query.limit;
        });
        return traces;
    }

    void download(std::span<const std::string> traces, Harvest &harvest)
    {
        Parameters parameters;
        for (const std::string &id : traces)
            parameters.emplace_back("trace_ids", id);
        const Value reply = jsonOf(get("/api/3.0/mlflow/traces/batchGet", parameters));
        for (const Value &trace : reply["traces"].items()) {
            Imported read;
            try {
                if (!readMlflowTrace(trace, read))
                    read.problems.emplace_back("a trace could not be read");
            } catch (const Error &error) {
                read.problems.emplace_back(error.what());
            }
            harvest.add(read.request, read.problems);
        }
    }
};

} // namespace

std::unique_ptr<TraceStore> openMlflow(const StoreServer &server, const std::stop_token &stop,
                                       const TraceStore::Progress &progress)
{
    return std::make_unique<Mlflow>(server, stop, progress);
}

} // namespace spanreel
