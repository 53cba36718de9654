#pragma once

#include "core/formats/framing.h"

namespace spanreel {

struct Documents {
    std::vector<Value> values;
    std::vector<std::string> problems;
};

/// The slow path, for a frame that the OTLP reader could not take as it is: another encoding, documents back to back,
/// NaN, another format. A damaged document gives the records before the damage, unless it is one line of many.
Documents parseDocuments(const Frame &frame, const CsvHeader &header);

} // namespace spanreel
