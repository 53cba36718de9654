#pragma once

#include "core/export/otlp_export.h"
#include "core/query/usage_report.h"

namespace spanreel {

/// An export, with all that it needs to run in the background.
struct ExportTask {
    enum class Format : std::uint8_t { OtlpJson, OtlpProtobuf, SpansProtobuf, LogsProtobuf, Markdown, Html, UsageCsv };

    std::shared_ptr<Store> store;
    ExportScope scope{};
    Format format = Format::OtlpJson;
    Grouping grouping = Grouping::Model;

    /// Returns a warning, if there is one. Throws Error.
    std::string write(const Lens &lens, const std::function<void(std::string_view)> &sink,
                      const std::stop_token &stop) const;
    /// Atomically, and never over one of `inputs`.
    std::string save(const std::string &path, const std::vector<std::string> &inputs, const Lens &lens,
                     const std::stop_token &stop) const;
    std::string_view extension() const;
};

} // namespace spanreel
