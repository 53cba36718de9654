#include "app/commands/support.h"
#include "core/base/text.h"

#include <algorithm>

namespace spanreel {
namespace {

void checkMessage(const DataSet &data, const NodeKey &span, const std::string &message)
{
    const auto tree = data.store->tree({&span.trace, 1});
    std::string places;
    if (const ConversationSummary *conversation = data.overview->conversation(tree->conversationOf(tree->find(span)))) {
        const auto story = Lens().story(*data.store, *conversation);
        for (const Entry &entry : story->entries) {
            const std::string place = (*story->tree)[entry.node].key == span ? placeOfMessage(entry) : "";
            if (place == message)
                return;
            if (!place.empty())
                places += (places.empty() ? "" : ", ") + place;
        }
    }
    throw Error("the span has no message \"" + message + "\" of its own" +
                (places.empty() ? "" : "; it has " + places));
}

UserNote noteNamedBy(const Options &options, const DataSet &data)
{
    const PlacedNotes notes = readNotes(*data.store);
    if (options.span.empty())
        return noteOn(notes, *data.overview, *data.conversations(options.conversation).front());
    const NodeKey span = spanNamed(*data.store, options.span);
    if (!options.noteMessage.empty())
        checkMessage(data, span, options.noteMessage);
    return noteOn(notes, data.overview->traces[span.trace]->id, span.span, options.noteMessage);
}

} // namespace

int runNote(const Options &options)
{
    if (options.span.empty() && options.conversation.empty())
        throw Error("note needs --span ID or --conversation ID");
    if (!options.noteText && !options.noteLabel && !options.star && !options.unstar && !options.remove)
        throw Error("note needs --text, --label, --star, --unstar or --remove");
    const DataSet data(options.paths);
    NoteStore().change(noteNamedBy(options, data), [&options](UserNote &note) {
        note.text = options.remove ? "" : options.noteText.value_or(note.text);
        note.label = options.remove ? "" : std::string(trimmed(options.noteLabel.value_or(note.label)));
        note.isStarred = options.star || (note.isStarred && !options.unstar && !options.remove);
    });
    return data.exitStatus();
}

int runNotes(const Options &options)
{
    const Lens lens = lensFor(options);
    const DataSet data(options.paths);
    const StoredNotes stored = NoteStore().read();
    const PlacedNotes notes = lens.notes(placeNotes(*data.store, *data.overview, stored.notes));
    for (const PlacedNote &placed : notes) {
        const NoteTarget &target = placed.note.target;
        const std::string place = placed.isOnConversation() ? "conversation " + placed.shownConversation
                                                            : "span " + toHex(target.span) + " " + target.message;
        if (options.json)
            printJson(toValue(placed));
        else
            print(terminalSafe(std::string(trimmed(place)) + "  " + placed.note.line() + "\n"));
    }
    if (notes.empty() && !options.json)
        print("No notes on this data.\n");
    for (const std::string &problem : stored.problems)
        warn(problem);
    return data.exitStatus(stored.problems.empty() ? exitDone : exitFailure);
}

} // namespace spanreel
