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
    {statelessImporter<readJaegerTrace>},
    {statelessImporter<readZipkinSpan>},
    {statelessImporter<readGoConsoleSpan>},
    {statelessImporter<readGoConsoleLog>},
    {statelessImporter<readPythonConsoleRecord>},
    {statelessImporter<readBareOtlpSpan>},
    {statelessImporter<readFlatSpan>},
});

} // namespace

bool Dispatcher::take(const Value &document, bool continuesDocument, Imported &out)
{
    if (m_candidates.empty())
        for (const Format &format : formats)
            m_candidates.push_back({format.make(m_path), format.isLastResort});
    const bool mayBeLastResort = std::ranges::all_of(m_chosen, &Candidate::isLastResort);
    return walkInto(document, {continuesDocument, false}, 0, out) ||
           (mayBeLastResort && walkInto(document, {continuesDocument, true}, 0, out));
}

bool Dispatcher::offer(const Value &value, const Walk &walk, int depth, Imported &out)
{
    const auto takes = [&](const Candidate &candidate) {
        return candidate.isLastResort == walk.wantsLastResort &&
               candidate.importer->take(value, {depth == 0, walk.continuesDocument}, out);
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
    for (const Value &item : value.items())
        read += walkInto(item, walk, depth + 1, out) ? 1 : 0;
    if (read > 0 && read < value.items().size())
        out.problems.push_back(counted(value.items().size() - read, "item") + " among the records could not be read");
    const Value *outerId = out.enclosingTraceId;
    if (const Value &id = value.first({"trace_id", "traceId"}); !id.isNull())
        out.enclosingTraceId = &id;
    for (const auto &member : value.members())
        read += walkInto(member.value, walk, depth + 1, out) ? 1 : 0;
    out.enclosingTraceId = outerId;
    return read > 0;
}

void Dispatcher::addPending(Imported &out) const
{
    for (const Candidate *chosen : m_chosen)
        chosen->importer->addPending(out);
}

} // namespace spanreel
