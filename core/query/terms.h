#pragma once

#include "core/query/query.h"

namespace spanreel {

// Each gives a term its tests, from its key and value. They throw Error if the value is not of the field's kind.

void addFieldTests(Term &term, std::string_view relation, bool isQuoted);
void addAttributeTests(Term &term);
void addScoreTests(Term &term, std::string_view relation);
/// For a word that may be an id.
void addIdTest(Term &term, std::string_view word);
/// In any case: all of the text if it `isQuoted`, and else any part of it.
std::function<bool(std::string_view)> nameMatcher(std::string_view value, bool isQuoted);

} // namespace spanreel
