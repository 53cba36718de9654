#pragma once

#include "models/rerun_model.h"
#include "ui/flow/block_writer.h"

namespace spanreel {

/// The `key` of an action in these documents. Its `number` is an item of the draft, or a try.
enum class RerunCommand : std::uint8_t {
    EditItem,
    RemoveItem,
    UndoItem,
    EditTools,
    UndoTools,
    EditParameters,
    AddMessage,
    GoOn
};

void writeDraft(BlockWriter &writer, const Draft &draft, const Gaps &gaps);
void writeAnswers(BlockWriter &writer, const RecordedAnswer &recorded, const std::vector<ShownTry> &tries);

/// All of a draft's settings but its model and tools.
Value parametersOf(const Draft &draft);
/// "2 of 3 differ from the recording · $0.49".
QString describeTries(const std::vector<ShownTry> &tries);

} // namespace spanreel
