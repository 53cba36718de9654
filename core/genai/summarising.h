#pragma once

// The steps of summarise(), each in a file of its own.
#include "core/genai/dialect.h"

namespace spanreel {

/// Sets the kind from a label or, failing that, from what else the record has.
void classify(const Record &record, const FieldSet &fields, Facts &facts);
/// The name of a tool or agent that only its span's name gives.
std::string subjectInName(std::string_view name);

void readTokens(const FieldSet &fields, Facts &facts);
/// Adds to input and output the details that were provably counted apart.
void includeDetails(const FieldSet &fields, Facts &facts);
Billing readBilling(const FieldSet &fields);
/// From any provider's usage object, or a response that holds one.
Billing readBilling(const Value &json);
std::optional<double> readCost(const FieldSet &fields);

/// Whether the provider's own response may say that some of its tokens cost more: audio, images, or a long-lived cache.
bool mayHaveDearerTokens(const Facts &facts);
/// Whether it says something like `cached_tokens=512`, in JSON or a repr, however deeply that is quoted.
bool countsCachedTokens(std::string_view text);
/// Where an emitter only dumps the provider's request and response, they are what names the model and the tokens.
void recoverFromPayloads(const FieldSet &fields, Facts &facts);

} // namespace spanreel
