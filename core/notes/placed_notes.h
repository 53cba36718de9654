#pragma once

#include "core/conversation/story.h"
#include "core/notes/note_store.h"
#include "core/store/store.h"

namespace spanreel {

/// A note whose run is in the data.
struct PlacedNote {
    UserNote note;
    std::string conversation; ///< its id in this data; empty if its span is in none
    TraceId trace;
    NodeKey node;                                 ///< its span, or its conversation's first
    std::string shownConversation = conversation; ///< unless that was redacted

    bool isOnConversation() const { return !note.target.conversation.empty(); }
};

/// By trace index.
using PlacedNotes = std::vector<PlacedNote>;

/// A conversation's note needs one of its traces, since unrelated runs may share an id such as "default".
PlacedNotes placeNotes(const Store &store, const Overview &overview, std::span<const UserNote> notes);
std::span<const PlacedNote> notesInTrace(const PlacedNotes &notes, TraceIndex trace);

// Each gives the note that is there, or else a blank one.
UserNote noteOn(const PlacedNotes &notes, const Overview &overview, const ConversationSummary &conversation);
UserNote noteOn(const PlacedNotes &notes, TraceId trace, SpanId span, const std::string &message = {});

/// "input 3" or "output 0". Empty for what has no such place in a call.
std::string placeOfMessage(const Entry &entry);

/// A copy with the remarks that these notes make on it.
std::shared_ptr<const Story> withRemarks(const std::shared_ptr<const Story> &story, const PlacedNotes &notes);

/// As `notes --json` prints it.
Value toValue(const PlacedNote &placed);
/// As the conventions' evaluation event.
Log toEvaluation(const PlacedNote &placed);

} // namespace spanreel
