#pragma once

// What the clients of the stores share.

#include "core/otlp/records.h"
#include "core/stores/trace_store.h"
#include "core/web/web_client.h"

#include <set>

namespace spanreel {

class StoreClient : public TraceStore {
public:
    StoreClient(const StoreServer &server, const std::stop_token &stop, const Progress &progress);

protected:
    /// Empty values are left out.
    using Parameters = std::vector<std::pair<const char *, std::string>>;

    /// These throw Error if no answer came.
    WebReply get(const std::string &path, const Parameters &parameters = {});
    WebReply post(const std::string &path, const Value &body);
    /// These also throw for a refusal, and for what is no JSON object.
    void check(const WebReply &reply) const;
    Value jsonOf(const WebReply &reply) const;
    [[noreturn]] void refuseForeign(std::string_view body) const;

    /// The zero id for a search. Throws Error.
    static TraceId traceIdOf(const StoreQuery &query);
    /// MLflow puts "tr-" before its ids.
    static std::string_view withoutPrefix(std::string_view traceId);
    static std::string encoded(const std::string &text);

private:
    WebReply answered(WebReply reply) const;

    StoreKind m_kind;
    std::string m_base;
    std::string m_shown; ///< without a password
    WebClient m_web;
};

/// Gathers spans, and counts them.
class Harvest {
public:
    void add(const Request &request, const std::vector<std::string> &problems);
    /// Names those of `wanted` that did not come.
    Fetched finish(const std::vector<TraceId> &wanted = {});

private:
    Fetched m_result;
    std::set<TraceId> m_traces;
};

std::unique_ptr<TraceStore> openJaeger(const StoreServer &server, const std::stop_token &stop,
                                       const TraceStore::Progress &progress);
std::unique_ptr<TraceStore> openPhoenix(const StoreServer &server, const std::stop_token &stop,
                                        const TraceStore::Progress &progress);
std::unique_ptr<TraceStore> openMlflow(const StoreServer &server, const std::stop_token &stop,
                                       const TraceStore::Progress &progress);

} // namespace spanreel
