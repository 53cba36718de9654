#pragma once

namespace spanreel {

/// The one after OTLP's two.
constexpr int defaultServePort = 4319;

} // namespace spanreel
