#pragma once

#include "core/notes/placed_notes.h"

class QString;
class QWidget;

namespace spanreel {

class Commands;
class Session;

/// Starring, and the notes on a run and a span.
void addNoteCommands(Session &session, Commands &commands, QWidget *window);
/// Notes are not edited while private data is hidden, since the editor would show them.
bool canEditNotes(const Session &session);
/// Opens the editor for a note, which may still be blank.
void editNote(Session &session, const UserNote &note, const QString &title, QWidget *window);

} // namespace spanreel
