#include "core/query/unit_search.h"

#include "core/analysis/findings.h"
#include "core/base/format.h"
#include "core/base/json.h"
#include "core/calls/node_content.h"
#include "core/conversation/stitcher.h"
#include "core/formats/sniff.h"
#include "core/genai/dialect.h"
#include "core/genai/event_names.h"
#include "core/query/attributes.h"

#include <algorithm>
#include <utility>

namespace spanreel {
namespace {

/// A piece of decoded text that belongs to a span.
struct Text {
    std::string text;
    std::string role{};
    std::uint64_t entry = 0;
};

void addStrings(const Value &value, const Text &kind, std::vector<Text> &texts, int layers = 3)
{
    if (value.isString() || value.isBytes()) {
        if (const Value inner = layers > 0 ? unfolded(value) : Value(); inner.isArray() || inner.isObject())
            addStrings(inner, kind, texts, layers - 1);
        else if (!looksEncoded(value.text()) && isValidUtf8(value.text()))
            texts.push_back({value.toString(), kind.role, kind.entry});
    } else if (!value.isArray() && !value.isObject() && !value.isNull()) {
        texts.push_back({value.toString(), kind.role, kind.entry});
    }
    for (const Value &item : value.items())
        addStrings(item, kind, texts, layers);
    for (const auto &[key, member] : value.members()) {
        if (!kind.role.empty())
            texts.push_back({key, kind.role, kind.entry});
        addStrings(member, kind, texts, layers);
    }
}

void addMessage(const Message &message, std::uint64_t entry, std::vector<Text> &texts)
{
    for (const Part &part : message.parts) {
        if (part.type != PartType::Blob && !part.content.empty())
            texts.push_back({part.content, message.role, entry});
        if (!part.name.empty() && part.type != PartType::ToolResult)
            texts.push_back({part.name, message.role, entry});
        addStrings(part.data, {"", message.role, entry}, texts);
    }
}

void addOwnContent(const Content &content, std::vector<Text> &texts)
{
    for (const Messages *side : {&content.input, &content.output})
        for (const MessagePtr &message : *side)
            addMessage(*message, 0, texts);
    addStrings(content.toolArguments, {}, texts);
    addStrings(content.toolResult, {}, texts);
    addMessage({"", content.cards}, 0, texts);
}

} // namespace

class UnitSearch::Reader {
public:
    Reader(const Query &query, std::shared_ptr<const SpanTree> tree,
           std::span<const ConversationSummary *const> conversations, const std::stop_token &stop)
        : m_query(query), m_owner(std::move(tree)), m_tree(*m_owner), m_conversations(conversations), m_stop(stop)
    {
    }

    std::vector<Hit> run()
    {
        std::vector<Hit> hits;
        for (int node = 0; node < m_tree.size() && !m_stop.stop_requested(); ++node) {
            m_subject = {.node = node};
            if ((!m_tree[node].isPlaceholder() || m_tree[node].logCount > 0) && matches())
                hits.push_back(hit(m_tree.traceOf(node), m_tree[node].key, m_tree[node].start, m_tree.nameOf(node)));
        }
        for (const SpanTree::Trace &trace : m_tree.traces()) {
            for (const LogRow *const &log : m_tree.looseLogsOf(trace)) {
                m_subject = {.logs = {&log, 1}};
                if (!m_stop.stop_requested() && matches())
                    hits.push_back(hit(trace, {trace.index, 0, 0}, log->time, log->name->empty() ? "log" : *log->name));
            }
        }
        return hits;
    }

    bool holdsAnywhere(const Term &term, const std::function<bool(const SpanTree::Trace &, int)> &counts)
    {
        const auto holdsFor = [&](Subject subject) {
            m_subject = std::move(subject);
            try {
                return !m_stop.stop_requested() && holds(term);
            } catch (const Error &) {
                return false; // it has changed on disk
            }
        };
        for (const SpanTree::Trace &trace : m_tree.traces()) {
            for (int node = trace.firstNode; node < trace.endNode; ++node)
                if ((!m_tree[node].isPlaceholder() || m_tree[node].logCount > 0) && counts(trace, node) &&
                    holdsFor({.node = node}))
                    return true;
            for (const LogRow *const &log : m_tree.looseLogsOf(trace))
                if (counts(trace, -1) && holdsFor({.logs = {&log, 1}}))
                    return true;
        }
        return false;
    }

private:
    /// A node or a loose log, read from disk only as far as the terms need.
    struct Subject {
        int node = -1;
        std::span<const LogRow *const> logs{};
        std::optional<std::string> raw{};
        std::optional<std::vector<Text>> texts{};
        bool hasAllTexts = false;
        std::string evidence{}; ///< the attribute, score or finding that matched
        std::optional<Text> best{};
    };

    std::span<const LogRow *const> logs() const
    {
        return m_subject.node < 0 ? m_subject.logs : m_tree.logsOf(m_subject.node);
    }
    const SpanRow *row() const { return m_subject.node < 0 ? nullptr : m_tree[m_subject.node].row; }

    bool matches()
    {
        const auto cheap = [](const std::vector<Term> &group) {
            return std::ranges::all_of(group, [](const Term &term) { return term.type == Term::Type::Field; });
        };
        try {
            for (const bool first : {true, false})
                for (const auto &group : m_query.groups)
                    if (cheap(group) == first &&
                        std::ranges::none_of(group, [this](const Term &term) { return holds(term) != term.negated; }))
                        return false;
        } catch (const Error &) {
            return false; // it has changed on disk, which is reported when someone opens it
        }
        return true;
    }

    bool holds(const Term &term)
    {
        if (term.test && m_subject.node >= 0 && term.test(m_tree, m_subject.node))
            return true;
        if (term.type == Term::Type::Role)
            return std::ranges::any_of(texts(), [&](const Text &text) { return text.role == term.key; });
        if (auto evidence = evidenceFor(term)) {
            if (!term.negated && m_subject.evidence.empty())
                m_subject.evidence = std::move(*evidence);
            return true;
        }
        if (!term.text)
            return false;
        // A story that is there already is quicker to look through than the span, which has all the history.
        if (m_stitched && isGenAiNode() && holdsText(term, contentTexts()))
            return true;
        return mayHold(*term.text) && holdsText(term, texts());
    }

    bool holdsText(const Term &term, const std::vector<Text> &texts)
    {
        for (const Text &text : texts) {
            const auto match = isWantedRole(text.role) ? term.text->find(text.text) : std::nullopt;
            if (match && !term.negated && !m_subject.best)
                m_subject.best = {around(text.text, *match), text.role, text.entry};
            if (match)
                return true;
        }
        return false;
    }

    /// `role:user refund` looks for the word in the user's messages.
    bool isWantedRole(const std::string &role) const
    {
        return std::ranges::all_of(m_query.groups, [&](const std::vector<Term> &group) {
            return std::ranges::any_of(group, [&](const Term &term) {
                return term.type != Term::Type::Role || term.negated || term.key == role;
            });
        });
    }

    static std::string around(std::string_view text, std::string_view match)
    {
        constexpr std::size_t before = 40;
        constexpr std::size_t length = 160;
        const auto at = static_cast<std::size_t>(match.data() - text.data());
        const std::size_t from = utf8Prefix(text, at > before ? at - before : 0).size();
        return (from > 0 ? "…" : "") + excerpt(text.substr(from), length);
    }

    bool mayHold(const TextPattern &pattern)
    {
        if (!m_subject.raw) {
            m_subject.raw = row() ? readRaw(row()->place()) : "";
            for (const LogRow *log : logs())
                *m_subject.raw += readRaw(log->place);
            for (const Copy &copy :
                 m_subject.node < 0 ? std::span<const Copy>() : m_tree.identityOf(m_subject.node).copies) {
                if (copy.recording.row)
                    *m_subject.raw += readRaw(copy.recording.row->place());
                for (const LogRow *log : copy.recording.logs)
                    *m_subject.raw += readRaw(log->place);
            }
        }
        // OTLP/JSON writes bytes as base64, and some emitters write their messages as bytes.
        return pattern.mayOccurIn(*m_subject.raw) || contains(*m_subject.raw, "bytesValue") ||
               contains(*m_subject.raw, "bytes_value");
    }

    /// Nothing unless the term is about an attribute, a score or a finding, and holds.
    std::optional<std::string> evidenceFor(const Term &term)
    {
        switch (term.type) {
        case Term::Type::Attribute: return matchingAttribute(term);
        case Term::Type::Score: return matchingScore(term);
        case Term::Type::Finding: return matchingFinding(term);
        default: return std::nullopt;
        }
    }

    std::optional<std::string> matchingAttribute(const Term &term) const
    {
        const AttributeKeys &keys = *term.attribute;
        const bool isLog = m_subject.node < 0;
        Value::Object found = isLog ? keys.attributesOf(*logs().front()) : keys.attributesOf(m_tree, m_subject.node);
        keys.addFrom((isLog ? logs().front()->place.origin : m_tree.originOf(m_subject.node))->resource.attributes,
                     found);
        for (const auto &[key, value] : found)
            if (std::ranges::any_of(valueTexts(value), term.testValue) ||
                (value.isArray() && term.testValue(value.toString())))
                return key + " = " + value.toString();
        return std::nullopt;
    }

    std::optional<std::string> matchingScore(const Term &term) const
    {
        for (const auto &[name, value] : m_subject.node < 0 ? scoresOf(logs()) : scoresOf(m_tree, m_subject.node))
            if (name == term.key && term.testValue(value))
                return dotted({name, value});
        return std::nullopt;
    }

    std::optional<std::string> matchingFinding(const Term &term)
    {
        stitchOnce();
        const auto [first, end] = m_findings.equal_range(m_subject.node);
        if (term.wantsClean()) {
            const bool isClean = first == end && m_subject.node >= 0 && !m_tree[m_subject.node].failed();
            return isClean ? std::optional<std::string>("") : std::nullopt;
        }
        for (auto finding = first; finding != end; ++finding)
            if (term.testValue(kindOfFinding(finding->second)))
                return finding->second.message;
        return std::nullopt;
    }

    bool isGenAiNode() const { return m_subject.node >= 0 && m_tree[m_subject.node].kind() != Kind::Other; }

    /// At least its messages.
    const std::vector<Text> &contentTexts()
    {
        if (!m_subject.texts) {
            m_subject.texts.emplace();
            if (isGenAiNode())
                addContent(*m_subject.texts);
        }
        return *m_subject.texts;
    }

    const std::vector<Text> &texts()
    {
        contentTexts();
        std::vector<Text> &texts = *m_subject.texts;
        if (std::exchange(m_subject.hasAllTexts, true))
            return texts;
        const bool isGenAi = isGenAiNode();
        // Attributes that hold messages are searched as messages, or the history would match again and again.
        const auto addAttributes = [&](const Value &attributes) {
            for (const auto &[key, value] : attributes.members())
                if (!isGenAi || !holdsMessages(key))
                    addStrings(value, {}, texts);
        };
        if (row()) {
            const Span span = readSpan(*row());
            texts.push_back({span.name});
            texts.push_back({span.statusMessage});
            addAttributes(span.attributes);
            for (const Event &event : span.events) {
                if (isMessageEvent(event.name) || isRepeatingEvent(event.name))
                    continue;
                texts.push_back({event.name});
                addAttributes(event.attributes);
            }
        }
        for (const LogRow *logRow : logs()) {
            if (isGenAi && (isMessageEvent(*logRow->name) || isPayloadEvent(*logRow->name)))
                continue;
            const Log log = readLog(*logRow);
            texts.push_back({log.eventName});
            addStrings(log.body, {}, texts);
            addAttributes(log.attributes);
        }
        return texts;
    }

    void addStory(std::shared_ptr<const Story> story)
    {
        for (const Entry &entry : story->entries)
            if (entry.type == Entry::Type::Message || entry.type == Entry::Type::Aside)
                m_entries.emplace(entry.node, &entry);
        // Definitions are re-sent as messages are, so each matches where it was first offered.
        std::set<std::pair<std::string_view, std::string_view>> offered;
        const ToolDefinitions *last = nullptr;
        for (const StoryCall &call : story->calls)
            if (call.tools && std::exchange(last, call.tools.get()) != call.tools.get())
                for (const ToolDefinition &tool : *call.tools)
                    if (offered.emplace(tool.name, tool.description).second)
                        m_newTools.emplace(call.node, &tool);
        if (m_query.has(Term::Type::Finding))
            for (Finding &finding : findProblems(*story))
                m_findings.emplace(finding.node, std::move(finding));
        m_stories.push_back(std::move(story));
    }

    void stitchOnce()
    {
        if (std::exchange(m_stitched, true))
            return;
        for (const ConversationSummary *conversation : m_conversations) {
            m_stitcher = {};
            if (auto story = m_stitcher.stitch(m_owner, *conversation, m_stop))
                addStory(std::move(story));
        }
    }

    void addContent(std::vector<Text> &texts)
    {
        stitchOnce();
        for (auto [tool, end] = m_newTools.equal_range(m_subject.node); tool != end; ++tool)
            texts.push_back({tool->second->description});
        for (auto [entry, end] = m_entries.equal_range(m_subject.node); entry != end; ++entry)
            addMessage(*entry->second->message, entry->second->key, texts);
        const Node &node = m_tree[m_subject.node];
        if (node.isCall || (node.kind() != Kind::Tool && m_entries.contains(m_subject.node)))
            return;
        if (node.kind() == Kind::Tool) {
            addOwnContent(m_stitcher.toolContent(m_tree, m_subject.node), texts);
            return;
        }
        const Content content = readContent(m_tree, m_subject.node);
        if (m_entries.empty())
            addOwnContent(content, texts);
        else // what a step shares with the story matches there
            addMessage({"", content.cards}, 0, texts);
    }

    std::string errorOfSubject() const
    {
        if (m_subject.node < 0 || !m_tree[m_subject.node].failed())
            return "";
        const std::string error = describeError(readContent(m_tree, m_subject.node));
        return error.empty() ? "failed" : error;
    }

    Hit hit(const SpanTree::Trace &trace, NodeKey key, Nanos time, std::string_view name)
    {
        Text best = m_subject.best.value_or(Text{excerpt(name, 160)});
        if (!m_subject.best && m_subject.hasAllTexts)
            if (const auto said = std::ranges::find_if(
                    *m_subject.texts,
                    [this](const Text &text) { return !text.role.empty() && isWantedRole(text.role); });
                said != m_subject.texts->end())
                best = {excerpt(said->text, 160), said->role, said->entry};
        std::string conversation = m_subject.node < 0 ? "" : m_tree.conversationOf(m_subject.node);
        if (std::ranges::none_of(m_conversations,
                                 [&](const ConversationSummary *known) { return known->id == conversation; }))
            conversation.clear();
        return {key,
                trace.id,
                time,
                std::string(name),
                std::move(best.text),
                std::move(conversation),
                best.entry,
                std::move(best.role),
                excerpt(m_subject.evidence, 160),
                errorOfSubject()};
    }

    const Query &m_query;
    std::shared_ptr<const SpanTree> m_owner;
    const SpanTree &m_tree;
    std::span<const ConversationSummary *const> m_conversations;
    const std::stop_token &m_stop;
    Subject m_subject;
    bool m_stitched = false;
    Stitcher m_stitcher; ///< of the last conversation, which is mostly the only one
    std::vector<std::shared_ptr<const Story>> m_stories;
    std::multimap<int, const Entry *> m_entries;
    std::multimap<int, Finding> m_findings;
    std::multimap<int, const ToolDefinition *> m_newTools;
};

UnitSearch::UnitSearch(const Query &query, std::shared_ptr<const SpanTree> tree,
                       std::span<const ConversationSummary *const> conversations, const std::stop_token &stop)
    : m_reader(std::make_unique<Reader>(query, std::move(tree), conversations, stop))
{
}

UnitSearch::~UnitSearch() = default;

std::vector<Hit> UnitSearch::hits()
{
    return m_reader->run();
}

bool UnitSearch::holdsAnywhere(const Term &term, const std::function<bool(const SpanTree::Trace &, int)> &counts)
{
    return m_reader->holdsAnywhere(term, counts);
}

} // namespace spanreel
