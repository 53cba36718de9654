#include "models/rerun_model.h"

#include "core/api/tool_turns.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "models/strings.h"
#include "models/workspace.h"

#include <algorithm>

namespace spanreel {
namespace {

std::size_t assistantTurns(const Messages &messages)
{
    std::size_t turns = 0;
    for (std::size_t index = 0; index < messages.size(); ++index) {
        const bool continues = index > 0 && messages[index - 1]->role == role::assistant;
        turns += messages[index]->role == role::assistant && !continues ? 1 : 0;
    }
    return turns;
}

} // namespace

RerunModel::RerunModel(Workspace &workspace, QObject *parent) : QObject(parent), m_workspace(workspace)
{
    for (const Job *job : {&m_readJob, &m_sendJob})
        connect(job, &Job::failed, this, &RerunModel::failed);
    connect(&m_sendJob, &Job::finished, this, [this] {
        for (ShownTry &one : m_tries)
            one.isRunning = false;
        emit triesChanged();
    });
}

void RerunModel::close()
{
    m_readJob.cancel();
    m_sendJob.cancel();
    m_key.reset();
    m_call = nullptr;
    m_draft = nullptr;
    m_tries.clear();
    m_log.reset();
    emit draftChanged();
    emit triesChanged();
}

bool RerunModel::isOpenAt(const NodeKey &key) const
{
    return m_key == key && m_lens == m_workspace.lens();
}

void RerunModel::open(const NodeKey &key)
{
    if (isOpenAt(key))
        return;
    close();
    m_key = key;
    m_lens = m_workspace.lens();
    m_readJob.start([this, key, store = m_workspace.store(), lens = m_lens](const Job::Context &context) {
        RecordedCall call = readRecordedCall(*store, lens, key);
        context.post([this, read = std::make_shared<const RecordedCall>(call)] {
            m_call = read;
            undoAll();
            emit triesChanged();
        });
        addToolResults(call, *store, lens, context.stop);
        context.post([this, read = std::make_shared<const RecordedCall>(std::move(call))] { m_call = read; });
    });
}

Api RerunModel::wantedApi() const
{
    return m_api ? *m_api : likelyApi(m_call->request, m_call->provider);
}

void RerunModel::undoAll()
{
    const Api api = wantedApi();
    WrittenRequest written = writeRequest(m_call->request, api);
    m_draft = std::make_shared<const Draft>(written.body, api);
    m_gaps = std::move(written.gaps);
    m_wasConverted = false;
    emit draftChanged();
}

void RerunModel::setApi(std::optional<Api> api)
{
    m_api = api;
    if (!m_draft || m_draft->api() == wantedApi())
        return;
    if (hasEdits())
        convert();
    else
        undoAll();
}

void RerunModel::convert()
{
    CallRequest request = readRequest(m_draft->body(), m_draft->api());
    request.gaps = m_gaps; // what was left out before is still missing
    WrittenRequest written = writeRequest(request, wantedApi());
    m_draft = std::make_shared<const Draft>(written.body, wantedApi());
    m_gaps = std::move(written.gaps);
    m_wasConverted = true;
    emit draftChanged();
}

void RerunModel::edit(const std::function<void(Draft &)> &change)
{
    auto changed = std::make_shared<Draft>(*m_draft);
    change(*changed);
    m_draft = std::move(changed);
    emit draftChanged();
}

void RerunModel::append(const Messages &messages)
{
    edit([&](Draft &draft) { draft.append(messages, m_gaps); });
}

QString RerunModel::captureFolder() const
{
    return m_log ? qpath(m_log->folder()) : QString();
}

void RerunModel::show(std::size_t index, ShownTry shown)
{
    m_tries.resize(std::max(m_tries.size(), index + 1));
    m_tries[index] = std::move(shown);
    emit triesChanged();
}

void RerunModel::send(const ModelDestination &destination, int times)
{
    Q_ASSERT(m_draft && m_draft->api() == destination.api);
    if (!m_log)
        m_log.emplace(std::filesystem::path());
    m_stop = {};
    // Cancel has a stop of its own, since a job that is stopped would not deliver the cancelled try.
    m_sendJob.start([this, destination, times, call = m_call, draft = m_draft, log = *m_log, stop = m_stop,
                     first = m_tries.size()](const Job::Context &context) mutable {
        const std::stop_callback forward(context.stop, [&stop] { stop.request_stop(); });
        Value body = draft->body();
        const bool goesOn =
            assistantTurns(readRequestMessages(body, destination.api)) > assistantTurns(call->request.messages);
        if (!body.has("stream"))
            askForStream(body, destination.api);
        for (std::size_t index = first; index < first + static_cast<std::size_t>(times) && !stop.stop_requested();
             ++index) {
            const auto post = [&](const Try &result, bool isRunning) {
                context.post([this, index, shown = ShownTry{result, draft, isRunning, goesOn}] { show(index, shown); });
            };
            post({}, true);
            const auto progress = [&](const Attempt &soFar) { post({soFar, 0, {}, false}, true); };
            const Attempt attempt = sendRequest(destination, body, stop.get_token(), progress);
            progress(attempt); // it stays in view even if it cannot be kept
            post(log.add(*call, destination, body, attempt), false);
            if (!attempt.error.empty())
                break;
        }
    });
    emit triesChanged();
}

MessagePtr RerunModel::answerOf(int index) const
{
    const Answer &answer =
        index == recording ? m_call->outcome.answer : m_tries.at(static_cast<std::size_t>(index)).result.attempt.answer;
    Message message = *answer.choices.at(0);
    // Servers may give no id, or the same in every turn, and Anthropic's API refuses one that comes twice.
    const std::string earlier = toJson(m_draft->body());
    std::uint64_t seed = hashBytes(earlier);
    for (Part &part : message.parts)
        if (part.type == PartType::ToolCall && (!isUsableCallId(part.id) || contains(earlier, '"' + part.id + '"')))
            part.id = "call_" + toHex(++seed);
    return share(std::move(message));
}

bool RerunModel::hasMovedOnFrom(int index) const
{
    return index == recording ? hasEdits() : m_tries.at(static_cast<std::size_t>(index)).sent != m_draft;
}

void RerunModel::goOn(int index, const Messages &replies)
{
    Messages added{answerOf(index)};
    added.insert(added.end(), replies.begin(), replies.end());
    if (index == recording)
        undoAll();
    else
        m_draft = m_tries.at(static_cast<std::size_t>(index)).sent;
    if (m_draft->api() != wantedApi())
        convert();
    append(added);
}

} // namespace spanreel
