#include "core/importers/dispatcher.h"

#include "core/base/error.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/importers/importers.h"

#include <algorithm>
#include <array>

namespace spanreel {
namespace {

struct Format {
    ImporterFactory make;
    bool isLastResort = false; ///< other formats hold what looks like it, so it is tried only if they find nothing
};

/// The more particular first.
constexpr auto formats = std::to_array<Format>({
    {makeClaudeCodeImporter},
    {makeCodexImporter},
    {makeQwenCodeImporter},
    {makeGeminiCliImporter},
    {statelessImporter<readAtifTrajectory>},
    {makeOpenAiAgentsImporter},
    {statelessImporter<readLangfuse>},
    {makeLangSmithImporter},
    {statelessImporter<readMlflowTrace>},
    {statelessImporter<readPhoenixSpan>},
    {makeSentryImporter},
    {statelessImporter<readCloudTrace>},
    {statelessImporter<readJaegerTrace>},
    {statelessImporter<readZipkinSpan>},
    {statelessImporter<readGoConsoleSpan>},
    {statelessImporter<readGoConsoleLog>},
    {statelessImporter<readBareOtlpSpan>},
    {statelessImporter<readFlatSpan>},
    {statelessImporter<readFlatLog>},
    {.make = makeChatImporter, .isLastResort = true},
});

} // namespace

bool Dispatcher::take(const Value &document, bool continuesDocument, Imported &out)
{
    if (m_candidates.empty())
        for (const Format &format : formats)
            m_candidates.push_back({format.make(m_source), format.isLastResort});
    const bool mayBeLastResort = std::ranges::all_of(m_chosen, &Candidate::isLastResort);
    return walkInto(document, {continuesDocument, document.isArray(), false}, 0, out) ||
           (mayBeLastResort && walkInto(document, {continuesDocument, document.isArray(), true}, 0, out));
}

bool Dispatcher::offer(const Value &value, const Walk &walk, int depth, Imported &out)
{
    const RecordPlace place{depth == 0, depth == (walk.isArray ? 1 : 0), walk.continuesDocument};
    const auto takes = [&](const Candidate &candidate) {
        return candidate.isLastResort == walk.wantsLastResort && candidate.importer->take(value, place, out);
    };
    for (Candidate &candidate : m_candidates) {
        if (!takes(candidate))
            continue;
        if (std::ranges::count(m_chosen, &candidate) == 0)
            m_chosen.push_back(&candidate);
        return true;
    }
    return false;
}

bool Dispatcher::walkInto(const Value &value, const Walk &walk, int depth, Imported &out)
{
    constexpr int deepestWrapper = 4;
    if (depth > deepestWrapper || (!value.isObject() && !value.isArray()))
        return false;
    try {
        if (offer(value, walk, depth, out))
            return true;
    } catch (const Error &error) {
        out.problems.push_back(std::string("a record was skipped: ") + error.what());
        return true;
    }
    std::size_t read = 0;
    std::vector<const Value *> beforeFirst; // the importer that a later item shows may know them
    for (const Value &item : value.items()) {
        if (walkInto(item, walk, depth + 1, out))
            ++read;
        else if (read == 0)
            beforeFirst.push_back(&item);
    }
    if (read > 0 && depth == 0)
        for (const Value *item : beforeFirst)
            read += walkInto(*item, walk, depth + 1, out) ? 1 : 0;
    const bool isRowOfCells = value.at(0).has("field"); // as CloudWatch answers a query
    if (read > 0 && read < value.items().size() && !isRowOfCells)
        out.problems.push_back(counted(value.items().size() - read, "item") + " among the records could not be read");
    const Value *outerId = out.enclosingTraceId;
    if (const Value &id = value.first({"trace_id", "traceId"}); !id.isNull())
        out.enclosingTraceId = &id;
    for (const auto &[key, member] : value.members()) {
        // Log services hand a record out as text.
        const bool mayBeText =
            member.isString() && isOneOf(key, {"@message", "message", "value"}) && !walk.wantsLastResort;
        read += (mayBeText ? walkInto(unfolded(member), walk, depth + 1, out) : walkInto(member, walk, depth + 1, out))
                    ? 1
                    : 0;
    }
    out.enclosingTraceId = outerId;
    return read > 0;
}

void Dispatcher::addPending(Imported &out) const
{
    for (const Candidate *chosen : m_chosen)
        chosen->importer->addPending(out);
}

} // namespace spanreel
