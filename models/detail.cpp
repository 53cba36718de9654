#include "models/detail.h"

#include "core/base/error.h"
#include "core/base/format.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/conversation/story.h"
#include "core/export/transcript.h"
#include "core/formats/sniff.h"
#include "core/genai/glossary.h"
#include "core/genai/prices.h"
#include "core/otlp/encode.h"
#include "models/key_groups.h"
#include "models/strings.h"

#include <QCoreApplication>

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

class DetailWriter {
    Q_DECLARE_TR_FUNCTIONS(DetailWriter)
public:
    DetailWriter(Detail &detail, const Lens &lens) : m_detail(detail), m_lens(lens) {}

    void node()
    {
        const SpanTree &tree = *m_detail.tree;
        const Node &node = tree[m_detail.node];
        m_detail.content = m_lens.contentToShow(tree, m_detail.node);
        m_detail.figures = oneLine(describeCall(node, m_lens));
        if (node.facts)
            figures(node);
        copies(tree.identityOf(m_detail.node));
        if (node.row) {
            span(node);
        } else if (node.isEvent) {
            log(*tree.logsOf(m_detail.node).front());
        } else {
            m_detail.title = tr("Missing span");
            m_detail.subtitle = tr("Its children or logs name it, but it has not arrived.");
            identity(tree.traceOf(m_detail.node).id, node.key.span, 0);
        }
    }

    void log(const LogRow &row)
    {
        m_detail.title = row.name->empty() ? tr("Log record") : shown(*row.name);
        Log log = m_lens.log(row);
        m_detail.subtitle = shown(dotted(
            {row.place.origin->service, std::string(severityName(log.severity)), fullTime(row.time).toStdString()}));
        raw(row.place, toOtlpJson(log));
        if (!log.body.isNull())
            members(section(m_detail.attributes, tr("Body")),
                    log.body.isObject() ? std::move(log.body) : Value::object({{"body", log.body}}));
        attributes(log);
        origin(*row.place.origin);
        identity(log.traceId, log.spanId, 0);
        if (log.spanId != 0)
            link(tr("Its span"), log.traceId, log.spanId);
    }

    void finish()
    {
        for (InspectorItem *root : {&m_detail.attributes, &m_detail.events, &m_detail.links}) {
            std::erase_if(root->children, [root, this](const InspectorItem &group) {
                return root == &m_detail.attributes && group.children.empty();
            });
            adopt(*root);
        }
    }

private:
    static void adopt(InspectorItem &item)
    {
        for (InspectorItem &child : item.children) {
            child.parent = &item;
            adopt(child);
        }
    }

    QString shown(std::string_view text) { return oneLine(m_lens.name(text)); }
    static InspectorItem &section(InspectorItem &root, const QString &title, const QString &text = {})
    {
        return root.children.emplace_back(InspectorItem{title, text});
    }

    static void row(InspectorItem &group, const QString &key, const QString &text)
    {
        if (!text.isEmpty())
            group.children.push_back({key, text});
    }

    void figures(const Node &node)
    {
        const Facts &facts = *node.facts;
        const Content &content = m_detail.content;
        const auto count = [](const Count &tokens) { return tokens ? qs(formatCount(*tokens)) : QString(); };
        InspectorItem &request = section(m_detail.attributes, tr("Request"));
        row(request, tr("provider"), shown(facts.provider.text()));
        row(request, tr("model"), shown(facts.model.text()));
        if (!facts.isWorkflow)
            row(request, facts.kind == Kind::Tool ? tr("tool") : tr("agent"), shown(facts.subject.text()));
        for (const auto &[label, value] : content.about.members())
            row(request, qs(asciiLower(label)), shown(value.toString()));
        members(request, content.parameters);
        InspectorItem &response = section(m_detail.attributes, tr("Response"));
        row(response, tr("model"), shown(content.responseModel));
        row(response, tr("finish reason"), shown(content.finishReason));
        row(response, tr("first chunk"), content.firstChunk ? qs(formatDuration(*content.firstChunk)) : QString());
        row(response, tr("error"), node.failed() ? oneLine(describeError(content)) : QString());
        InspectorItem &usage = section(m_detail.attributes, tr("Usage"));
        if (facts.usage.isRecorded() && !node.countsUsage)
            usage.text = node.isRepeat ? tr("counted on another record") : tr("counted on its calls");
        row(usage, tr("input"), count(facts.usage.input));
        row(usage, tr("  of which cached"), count(facts.usage.cacheRead));
        row(usage, tr("  written to cache"), count(facts.usage.cacheWrite));
        row(usage, tr("output"), count(facts.usage.output));
        row(usage, tr("  of which reasoning"), count(facts.usage.reasoning));
        for (const auto &[label, tokens] : content.tokenShares.members())
            row(usage, qs(asciiLower(label)), count(tokens.toInt()));
        const auto cost = costOf(facts, node.start);
        if (cost)
            row(usage, facts.cost ? tr("cost") : tr("cost (estimated)"), qs(formatCost(*cost)));
        else if (node.countsUsage)
            row(usage, tr("cost"), tr("no price for this model"));
        if (const auto working = node.countsUsage ? explainCost(facts, node.start) : std::nullopt)
            price(*working);
    }

    void price(const Working &working)
    {
        InspectorItem &group = section(m_detail.attributes, tr("Price"), tr("per million"));
        const QString matched = shown(working.row);
        group.children.push_back({.key = tr("row"), .text = matched, .tip = matched});
        for (const auto &[charge, count, usd] : working.lines)
            row(group, qs(charge), qs(formatCount(count)) + " × $" + QString::number(usd, 'g', 6));
    }

    void copies(const Identity &identity)
    {
        const auto add = [this](InspectorItem &group, const Copy &copy) {
            const Recording &other = copy.recording;
            const QString why = qs(describeReason(copy.reason));
            group.children.push_back({.key = other.row ? tr("span") : tr("log"), .text = shown(other.name())});
            if (other.row)
                group.children.back().link = std::pair(other.trace, other.key.span);
            group.children.push_back({.key = tr("  evidence"), .text = why, .tip = why});
        };
        if (identity.keeper)
            add(section(m_detail.attributes, tr("Counted as")), *identity.keeper);
        InspectorItem &others = section(m_detail.attributes, tr("Also recorded as"));
        for (const Copy &copy : identity.copies)
            add(others, copy);
    }

    void span(const Node &node)
    {
        m_detail.title = shown(node.row->name());
        Span span = m_lens.span(*node.row);
        QString status = tr("unset");
        if (span.status == statusError || span.status == statusOk)
            status = span.status == statusOk ? tr("OK") : tr("error");
        const QString success = span.status == statusOk ? status : QString();
        m_detail.subtitle = shown(
            dotted({node.row->origin().service, std::string(spanKindName(span.kind)),
                    (node.failed() ? tr("failed") : success).toStdString(), formatTimeTaken(node.start, node.end)}));
        raw(node.row->place(), toOtlpJson(span));
        attributes(span);
        origin(node.row->origin());
        InspectorItem &state = section(m_detail.attributes, tr("Status"));
        row(state, tr("code"), status);
        if (!span.statusMessage.empty())
            members(state, Value::object({{"message", span.statusMessage}}));
        // The date stands apart, or a narrow pane would cut off the part in which the two differ.
        const QString date = fullTime(span.start).section(' ', 0, 0);
        row(state, tr("date"), date);
        row(state, tr("start"), fullTime(span.start).section(' ', 1));
        row(state, tr("end"), fullTime(span.end).section(' ', fullTime(span.end).startsWith(date + ' ') ? 1 : 0));
        row(state, tr("warning"), node.sharesId ? tr("another span has the same id") : QString());
        row(state, tr("warning"), node.inCycle ? tr("its parents form a cycle") : QString());
        row(state, tr("warning"), node.runsBackwards() ? tr("it ends before it starts") : QString());
        row(identity(span.traceId, span.spanId, span.parentId), tr("trace state"), oneLine(span.traceState));
        for (Event &event : span.events)
            attributeRows(section(m_detail.events, oneLine(event.name),
                                  qs((event.time < span.start ? "" : "+") + formatDuration(event.time - span.start))),
                          std::move(event.attributes));
        for (Link &linked : span.links)
            members(link(tr("Link %1").arg(m_detail.links.children.size() + 1), linked.traceId, linked.spanId),
                    std::move(linked.attributes));
    }

    void raw(const Place &place, const Value &decoded)
    {
        // JSON is shown as it arrived, with the keys that we do not know.
        const auto original = m_lens.original(place);
        m_detail.raw = toPrettyJson(original ? *original : decoded);
    }

    void attributes(Attributed &owner)
    {
        InspectorItem &all =
            section(m_detail.attributes, tr("All attributes"), QString::number(owner.attributes.members().size()));
        attributeRows(all, std::move(owner.attributes));
        row(all, tr("dropped by the SDK"),
            owner.droppedAttributes > 0 ? QString::number(owner.droppedAttributes) : QString());
    }

    void origin(const Origin &origin)
    {
        Resource resource = m_lens.resource(origin);
        Scope scope = m_lens.scope(origin);
        attributeRows(section(m_detail.attributes, tr("Resource")), std::move(resource.attributes));
        InspectorItem &library = section(m_detail.attributes, tr("Scope"));
        row(library, tr("name"), shown(scope.name));
        row(library, tr("version"), shown(scope.version));
        members(library, std::move(scope.attributes));
        m_file = shown(origin.label);
    }

    InspectorItem &identity(TraceId trace, SpanId span, SpanId parent)
    {
        InspectorItem &ids = section(m_detail.attributes, tr("Identity"));
        row(ids, tr("trace"), trace.isValid() ? qs(toHex(trace)) : QString());
        row(ids, tr("span"), span != 0 ? qs(toHex(span)) : QString());
        if (parent != 0)
            ids.children.push_back({.key = tr("parent"), .text = qs(toHex(parent)), .link = std::pair(trace, parent)});
        row(ids, tr("file"), m_file);
        return ids;
    }

    InspectorItem &link(const QString &title, TraceId trace, SpanId span)
    {
        InspectorItem &group = section(m_detail.links, title);
        group.children.push_back({.key = tr("span"), .text = qs(toHex(span)), .link = std::pair(trace, span)});
        row(group, tr("trace"), qs(toHex(trace)));
        return group;
    }

    void members(InspectorItem &group, Value object)
    {
        for (const auto &[key, value] : m_detail.values.emplace_back(std::move(object)).members()) {
            group.children.push_back(item(key, value, 0));
            group.children.back().tip = qs(explainKey(key));
        }
    }

    void attributeRows(InspectorItem &group, Value attributes)
    {
        members(group, std::move(attributes));
        for (InspectorItem &child : group.children)
            child.attribute = child.key;
        nestByKey(group.children);
    }

    static QString binary(std::string_view head, std::size_t size)
    {
        const std::string_view type = sniffMediaType(head);
        return qs(dotted({std::string(type.empty() ? "binary data" : type), formatBytes(size)}));
    }

    void text(InspectorItem &result, std::string_view text, int depth)
    {
        const std::string_view payload = text.substr(text.starts_with("data:") ? text.substr(0, 200).find(',') + 1 : 0);
        if (looksLikeBase64(payload)) {
            result.type = tr("base64");
            result.text = binary(decodeBase64(payload.substr(0, 120)).value_or(""), payload.size() / 4 * 3);
        } else if (Value json = unfolded(*result.value); json.isArray() || json.isObject()) {
            result.type = tr("JSON string");
            container(result, m_detail.values.emplace_back(std::move(json)), depth);
            result.text += qs(" · " + formatBytes(text.size()));
        } else {
            result.text = text.empty() ? "\"\"" : oneLine(text);
            // A stack trace unfolds into its lines.
            for (std::size_t from = 0; contains(text, "\n") && from < text.size() && result.children.size() < 300;) {
                const std::size_t end = std::min(text.find('\n', from), text.size());
                result.children.push_back({QString(), oneLine(text.substr(from, end - from))});
                from = end + 1;
            }
        }
    }

    void container(InspectorItem &result, const Value &value, int depth)
    {
        const std::size_t count = value.items().size() + value.members().size();
        const bool isShortList = count <= 8 && std::ranges::all_of(value.items(), [](const Value &one) {
                                     return one.text().size() < 60 && !one.isArray() && !one.isObject();
                                 });
        if (value.isObject())
            result.text = qs(counted(count, "key"));
        else if (value.isArray() && isShortList)
            result.text = oneLine(toJson(value));
        else
            result.text = qs(counted(count, value.at(0).has("role") ? "message" : "item"));
        if (value["role"].isString() || value["type"].isString())
            result.text.prepend(oneLine(value.first({"role", "type"}).text(), 40) + " · ");
        constexpr int deepest = 60;
        for (std::size_t index = 0; index < count && m_budget > 0 && depth < deepest; ++index, --m_budget)
            result.children.push_back(value.isArray()
                                          ? item(std::to_string(index), value.at(index), depth + 1)
                                          : item(value.members()[index].key, value.members()[index].value, depth + 1));
        if (result.children.size() < count)
            result.children.push_back({"…", tr("%1 more, in Raw").arg(count - result.children.size())});
    }

    InspectorItem item(std::string_view key, const Value &value, int depth)
    {
        static constexpr std::array typeNames{"null",   "bool",  "int",   "double", "number",
                                              "string", "bytes", "array", "map"};
        InspectorItem result{
            .key = oneLine(key), .type = typeNames[static_cast<std::size_t>(value.type())], .value = &value};
        if (value.isArray() || value.isObject())
            container(result, value, depth);
        else if (value.isBytes() && !looksLikeText(value.text()))
            result.text = binary(value.text(), value.text().size());
        else if (value.isString() || value.isBytes())
            text(result, value.text(), depth);
        else
            result.text = qs(toJson(value));
        return result;
    }

    Detail &m_detail;
    const Lens &m_lens;
    QString m_file;
    int m_budget = 100'000;
};

template <class Write>
std::shared_ptr<const Detail> written(const std::shared_ptr<const SpanTree> &tree, int node, const Lens &lens,
                                      Write write)
{
    auto detail = std::make_shared<Detail>();
    detail->tree = tree;
    detail->node = node;
    DetailWriter writer(*detail, lens);
    try {
        write(writer);
    } catch (const Error &error) {
        detail->subtitle = qs(error.what());
    }
    writer.finish();
    return detail;
}

} // namespace

std::shared_ptr<const Detail> readDetail(const std::shared_ptr<const SpanTree> &tree, int node, const Lens &lens)
{
    return written(tree, node, lens, [](DetailWriter &writer) { writer.node(); });
}

std::shared_ptr<const Detail> readDetail(const std::shared_ptr<const SpanTree> &tree, const LogRow &log,
                                         const Lens &lens)
{
    return written(tree, -1, lens, [&log](DetailWriter &writer) { writer.log(log); });
}

} // namespace spanreel
