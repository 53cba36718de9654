#pragma once

#include "models/job.h"
#include "ui/flow/block_writer.h"
#include "ui/flow/flow_view.h"

namespace spanreel {

/// A FlowView that writes its document in the background, again whenever a fold or choice changes.
class DocumentView : public FlowView {
    Q_OBJECT
public:
    /// Runs in the background, so it must own what it reads.
    using Source = std::function<void(BlockWriter &)>;

    explicit DocumentView(const QString &description, MediaStore *media = nullptr, QWidget *parent = nullptr);

    /// Folds, choices and the scroll position stay.
    void setSource(Source source);
    /// Forgets those too.
    void clear();
    void setMode(ViewState::Mode mode);
    void setFoldsResults(bool folds);
    bool foldsResults() const { return m_state.foldsResults; }
    void setPatterns(std::vector<TextPattern> patterns);
    /// Gives whether the document has to be written again for it.
    bool openFold(std::uint64_t fold);
    bool isWriting() const { return m_job.isRunning(); }

signals:
    void written();

private:
    void rewrite();

    Source m_source;
    ViewState m_state;
    Job m_job;
    bool m_stale = false;
};

} // namespace spanreel
