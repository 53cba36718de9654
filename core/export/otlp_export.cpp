#include "core/export/otlp_export.h"

#include "core/base/error.h"
#include "core/otlp/encode.h"

#include <algorithm>
#include <future>
#include <utility>

namespace spanreel {
namespace {

/// Gathers records into requests of a size that other tools accept.
class RequestWriter {
public:
    RequestWriter(ExportFormat format, Lens lens, const std::function<void(std::string_view)> &write)
        : m_format(format), m_lens(std::move(lens)), m_write(write)
    {
    }

    void add(const SpanRow &row, bool failedInOtherExport)
    {
        if (m_format.signal == Signal::Logs)
            return;
        Span span = m_lens.span(row);
        if (failedInOtherExport) // that copy is not exported
            span.status = statusError;
        groupFor(row.place()).spans.push_back(fitted(std::move(span), row.origin()));
        ++m_counts.spans;
    }

    void add(const LogRow &row)
    {
        if (m_format.signal == Signal::Traces)
            return;
        groupFor(row.place).logs.push_back(fitted(m_lens.log(row), *row.place.origin));
        ++m_counts.logs;
    }

    /// One that Spanreel made.
    void add(Log log)
    {
        if (m_format.signal == Signal::Traces)
            return;
        const auto [entry, isNew] = m_groups.try_emplace(nullptr, m_request.size());
        if (isNew) {
            ResourceGroup &group = m_request.emplace_back();
            group.resource.attributes.add("service.name", "spanreel");
            group.scopes.emplace_back().scope.name = "spanreel.notes";
        }
        m_request[entry->second].scopes.front().logs.push_back(std::move(log));
        ++m_counts.logs;
    }

    const ExportCounts &counts() const { return m_counts; }

    /// Not between a span's logs: equal ones in two requests would be taken for a second delivery.
    void flushIfFull()
    {
        constexpr std::size_t requestBytes = 2 << 20;
        if (m_bytes >= requestBytes)
            flush();
    }

    /// The last request is encoded and written on another core while the next is gathered.
    void flush()
    {
        awaitWriting();
        m_writing = std::async(std::launch::async, [this, request = std::exchange(m_request, {})] {
            for (const Signal signal : {Signal::Traces, Signal::Logs})
                write(encodeRequest(request, signal, m_format.encoding));
        });
        m_groups.clear();
        m_bytes = 0;
    }

    void awaitWriting()
    {
        if (m_writing.valid())
            m_writing.get();
    }

private:
    /// Protobuf knows an unknown field only by its number, and JSON only by its name.
    template <class Record> Record fitted(Record record, const Origin &origin)
    {
        if (origin.encoding != m_format.encoding && dropUnknownFields(record))
            ++m_counts.lostFields;
        return record;
    }

    ScopeGroup &groupFor(const Place &place)
    {
        const Origin &origin = *place.origin;
        const auto [entry, isNew] = m_groups.try_emplace(&origin, m_request.size());
        if (isNew)
            m_request.push_back({fitted(m_lens.resource(origin), origin), {{fitted(m_lens.scope(origin), origin)}}});
        m_bytes += place.length;
        return m_request[entry->second].scopes.front();
    }

    void write(std::string_view request)
    {
        if (request.empty())
            return;
        const bool isJson = m_format.encoding == Encoding::Json;
        // Protobuf messages of one type, put end to end, are one message.
        if (!isJson && !m_format.signal)
            m_write(lengthPrefix(request.size()));
        m_write(request);
        if (isJson)
            m_write("\n");
    }

    ExportFormat m_format;
    Lens m_lens;
    ExportCounts m_counts;
    const std::function<void(std::string_view)> &m_write;
    Request m_request;
    std::unordered_map<const Origin *, std::size_t> m_groups;
    std::size_t m_bytes = 0;
    std::future<void> m_writing; ///< last, since its destructor waits
};

} // namespace

ExportCounts exportOtlp(Store &store, const ExportScope &scope, ExportFormat format, const Lens &lens,
                        const std::function<void(std::string_view)> &write, const std::stop_token &stop)
{
    RequestWriter writer(format, lens, write);
    const PlacedNotes notes = lens.notes(scope.notes);
    const auto addLogs = [&](std::span<const LogRow *const> logs) {
        for (std::size_t index = 0; index < logs.size(); ++index) {
            if (index > 0 && logs[index]->span == 0 && logs[index]->time != logs[index - 1]->time)
                writer.flushIfFull();
            writer.add(*logs[index]);
        }
        writer.flushIfFull();
    };
    store.forEachTrace([&](const SpanTree &tree) {
        const SpanTree::Trace &trace = tree.traces().front();
        if (scope.traces && !(trace.session ? scope.sessions.contains(trace.index) : scope.traces->contains(trace.id)))
            return true;
        bool inConversation = !scope.conversations || (trace.session && scope.conversations->contains(*trace.session));
        for (int node = 0; node < tree.size(); ++node) {
            if (stop.stop_requested())
                throw Error("the export was cancelled");
            const bool belongs = !scope.conversations || scope.conversations->contains(tree.conversationOf(node));
            inConversation = inConversation || belongs;
            if (!belongs || (scope.spans && !scope.spans->contains(tree[node].key)))
                continue;
            if (const SpanRow *row = tree[node].row)
                writer.add(*row, tree[node].failedInOtherExport);
            for (const PlacedNote &placed : notesInTrace(notes, trace.index))
                if (placed.node == tree[node].key)
                    writer.add(toEvaluation(placed));
            addLogs(tree.logsOf(node));
        }
        if (inConversation && (!scope.spans || scope.spans->contains({trace.index, 0, 0})))
            addLogs(tree.looseLogsOf(trace));
        return true;
    });
    writer.flush();
    writer.awaitWriting();
    return writer.counts();
}

} // namespace spanreel
