#include "core/export/otlp_export.h"

#include "core/export/redactor.h"
#include "core/otlp/encode.h"
#include "core/system/file.h"

#include <algorithm>

namespace spanreel {
namespace {

/// Gathers records into requests of a size that other tools accept.
class RequestWriter {
public:
    RequestWriter(Encoding encoding, Redactor *redactor, const std::function<void(std::string_view)> &write)
        : m_encoding(encoding), m_redactor(redactor), m_write(write)
    {
    }

    template <class Record> void add(const Place &place, Record record, std::vector<Record> ScopeGroup::*list)
    {
        if (m_redactor)
            m_redactor->redact(record);
        const auto [entry, isNew] = m_groups.try_emplace(place.origin, m_request.size());
        if (isNew) {
            ResourceGroup &group =
                m_request.emplace_back(ResourceGroup{place.origin->resource, {{place.origin->scope}}});
            if (m_redactor) {
                m_redactor->redact(group.resource);
                m_redactor->redact(group.scopes.front().scope);
            }
        }
        (m_request[entry->second].scopes.front().*list).push_back(std::move(record));
        m_bytes += place.length;
    }

    /// Not between a span's logs: equal ones in two requests would be taken for a second delivery.
    void flushIfFull()
    {
        constexpr std::size_t requestBytes = 2 << 20;
        if (m_bytes >= requestBytes)
            flush();
    }

    void flush()
    {
        for (const Signal signal : {Signal::Traces, Signal::Logs})
            if (const std::string bytes = encodeRequest(m_request, signal, m_encoding); !bytes.empty())
                m_write(m_encoding == Encoding::Json ? bytes + "\n" : lengthPrefix(bytes.size()) + bytes);
        m_request.clear();
        m_groups.clear();
        m_bytes = 0;
    }

private:
    Encoding m_encoding;
    Redactor *m_redactor;
    const std::function<void(std::string_view)> &m_write;
    Request m_request;
    std::unordered_map<const Origin *, std::size_t> m_groups;
    std::size_t m_bytes = 0;
};

} // namespace

ExportCounts exportOtlp(Store &store, const ExportScope &scope, Encoding encoding, Redactor *redactor,
                        const std::function<void(std::string_view)> &write, const std::stop_token &stop)
{
    ExportCounts counts;
    RequestWriter writer(encoding, redactor, write);
    const auto addLogs = [&](std::span<const LogRow *const> logs) {
        for (std::size_t index = 0; index < logs.size(); ++index) {
            if (index > 0 && logs[index]->span == 0 && logs[index]->time != logs[index - 1]->time)
                writer.flushIfFull();
            writer.add(logs[index]->place, readLog(*logs[index]), &ScopeGroup::logs);
        }
        counts.logs += logs.size();
        writer.flushIfFull();
    };
    store.forEachTrace([&](const SpanTree &tree) {
        const SpanTree::Trace &trace = tree.traces().front();
        if (scope.trace && (trace.id != *scope.trace || trace.session))
            return true;
        bool inConversation = !scope.conversation || (trace.session && *trace.session == *scope.conversation);
        for (int node = 0; node < tree.size(); ++node) {
            if (stop.stop_requested())
                throw Error("the export was cancelled");
            const bool belongs = !scope.conversation || tree.conversationOf(node) == *scope.conversation;
            inConversation = inConversation || belongs;
            if (!belongs || (scope.spans && !scope.spans->contains(tree[node].key)))
                continue;
            if (const SpanRow *row = tree[node].row) {
                writer.add(row->place, readSpan(*row), &ScopeGroup::spans);
                ++counts.spans;
            }
            addLogs(tree.logsOf(node));
        }
        if (inConversation && (!scope.spans || scope.spans->contains({trace.index, 0, 0})))
            addLogs(tree.looseLogsOf(trace));
        return true;
    });
    writer.flush();
    return counts;
}

void refuseToOverwrite(const std::filesystem::path &target, std::span<const std::string> inputs)
{
    std::error_code ignored;
    for (std::filesystem::path path = std::filesystem::canonical(target, ignored); path.has_relative_path();
         path = path.parent_path())
        if (std::ranges::any_of(inputs, [&path](const std::string &input) {
                return identityOf(input == "-" ? "/dev/stdin" : input) == identityOf(path);
            }))
            throw Error(target.string() + " is one of the inputs; choose another name");
}

} // namespace spanreel
