#pragma once

#include "models/selection.h"
#include "ui/flow/document_view.h"

namespace spanreel {

class Session;

/// Shows the conversation or the selected span, and acts on what is clicked in it.
class TranscriptView : public DocumentView {
    Q_OBJECT
public:
    enum class Scope : std::uint8_t { Conversation, Call };

    TranscriptView(Session &session, Scope scope, MediaStore &media, QWidget *parent = nullptr);

    /// Goes to the entry of the conversation with this key, or to its first match, as soon as it is there.
    void showEntry(std::uint64_t key);
    /// Keeps the end in view as messages arrive, unless the reader has scrolled away from it.
    void setFollowsEnd(bool follows);

protected:
    void showEvent(QShowEvent *event) override;

private:
    /// Where to scroll once the document has it.
    struct Target {
        std::uint64_t anchor = 0;
        std::uint64_t fold = 0;
        std::uint64_t entry = 0;
        std::optional<NodeKey> node{};
    };

    void updateSource();
    void followReplay();
    void act(const Action &action);
    void actOnMedia(const Action &action);
    void openUrl(const std::string &text);
    void goToTarget();
    int entryOfTarget(const Story &story) const;
    void revealEntry(int entry, bool toMatch);

    Session &m_session;
    Scope m_scope;
    MediaStore &m_media;
    std::optional<Target> m_target;
    std::optional<NodeKey> m_shownNode;
    bool m_stale = false;
    bool m_replaying = false;
    bool m_followsEnd = false;
    bool m_wasAtEnd = false; ///< when the document that is being written was begun
};

} // namespace spanreel
