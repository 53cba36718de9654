#pragma once

#include "core/privacy/lens.h"
#include "core/rerun/draft.h"
#include "core/rerun/try_log.h"
#include "models/job.h"

namespace spanreel {

class Workspace;

/// A try as the window lists it.
struct ShownTry {
    Try result;
    std::shared_ptr<const Draft> sent;
    bool isRunning = true;
    bool goesOn = false; ///< it answers a later turn than the recorded call, so the two are not compared
};

/// One recorded call that is being edited and sent again.
class RerunModel : public QObject {
    Q_OBJECT
public:
    static constexpr int recording = -1; ///< in place of a try's index

    explicit RerunModel(Workspace &workspace, QObject *parent = nullptr);

    /// The call that is open already keeps its edits and tries.
    void open(const NodeKey &key);
    /// False if private data has been hidden or shown since the call was read.
    bool isOpenAt(const NodeKey &key) const;
    void close();
    /// Nothing takes the API that the call was made with. Edits are carried over.
    void setApi(std::optional<Api> api);

    /// Null while it is being read.
    const std::shared_ptr<const RecordedCall> &call() const { return m_call; }
    const std::shared_ptr<const Draft> &draft() const { return m_draft; }
    const Gaps &gaps() const { return m_gaps; }
    bool hasEdits() const { return m_draft && (m_wasConverted || m_draft->edits() > 0); }
    /// If `change` throws, the draft stays as it was.
    void edit(const std::function<void(Draft &)> &change);
    void append(const Messages &messages);
    void undoAll();

    /// One after another, until one fails. Throws Error if the tries could not be kept.
    void send(const ModelDestination &destination, int times);
    void cancel() { m_stop.request_stop(); }
    bool isSending() const { return m_sendJob.isRunning(); }
    const std::vector<ShownTry> &tries() const { return m_tries; }
    /// Empty until something has been sent.
    QString captureFolder() const;

    /// The first choice of a try or of the recording, with an id for each tool call.
    MessagePtr answerOf(int index) const;
    /// Whether going on from there would lose edits that were made since.
    bool hasMovedOnFrom(int index) const;
    /// Makes the request that of this try, followed by its answer and then by `replies`.
    void goOn(int index, const Messages &replies);

signals:
    void draftChanged();
    void triesChanged();
    void failed(const QString &message);

private:
    Api wantedApi() const;
    void convert();
    void show(std::size_t index, ShownTry shown);

    Workspace &m_workspace;
    std::optional<NodeKey> m_key;
    Lens m_lens; ///< through which the call was read
    std::optional<Api> m_api;
    std::shared_ptr<const RecordedCall> m_call;
    std::shared_ptr<const Draft> m_draft;
    Gaps m_gaps;
    bool m_wasConverted = false; ///< with edits, which the draft then no longer knows as such
    std::vector<ShownTry> m_tries;
    std::optional<TryLog> m_log;
    std::stop_source m_stop;
    Job m_readJob;
    Job m_sendJob;
};

} // namespace spanreel
