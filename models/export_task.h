#pragma once

#include "core/export/otlp_export.h"
#include "core/query/usage_report.h"
#include "core/runs/run_table.h"
#include "models/filter.h"

namespace spanreel {

/// An export, with all that it needs to run in the background.
struct ExportTask {
    enum class Format : std::uint8_t {
        OtlpJson,
        OtlpProtobuf,
        SpansProtobuf,
        LogsProtobuf,
        Markdown,
        Html,
        Chat,
        UsageCsv,
        RunsCsv
    };

    std::shared_ptr<Store> store{};
    ExportScope scope{};
    Format format = Format::OtlpJson;
    /// In place of what `scope` names: the rows of this table, or else the conversations that pass this filter.
    std::shared_ptr<const RunTable> runs{};
    std::optional<FilteredData> filter{};
    std::vector<RunColumn> columns{}; ///< the attributes and scores of a CSV of `runs`
    UsageRequest usage{};

    /// Returns a warning, if there is one. Throws Error.
    std::string write(const Lens &lens, const std::function<void(std::string_view)> &sink,
                      const std::stop_token &stop) const;
    /// Atomically, and never over one of `inputs`.
    std::string save(const std::string &path, const std::vector<std::string> &inputs, const Lens &lens,
                     const std::stop_token &stop) const;
    std::string_view extension() const;
};

} // namespace spanreel
