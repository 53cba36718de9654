#pragma once

#include "core/otlp/records.h"

#include <filesystem>
#include <memory>

namespace spanreel {

/// What an importer has made.
struct Imported {
    Request request;
    std::vector<std::string> problems;
    /// Files or folders that belong with the source, such as its sub-agents'. They need not exist.
    std::vector<std::filesystem::path> companions;
    const Value *enclosingTraceId = &Value::null(); ///< for spans that leave it to their wrapper

    /// Where the next record with this resource and scope goes.
    ScopeGroup &group(Value resourceAttributes, std::string_view scopeName = {}, std::string_view scopeVersion = {});
};

/// Where a record stands in its source.
struct RecordPlace {
    bool isWholeDocument = false;   ///< rather than within a wrapper
    bool isLine = false;            ///< that, or an item of a document that is an array, as `jq --slurp` makes of lines
    bool continuesDocument = false; ///< it is a later piece of a long one
};

/// Turns the JSON of one source into OTLP. It gets the documents in order, however the source's bytes were cut.
class Importer {
public:
    virtual ~Importer() = default;

    /// False if `json` is not of this format. Throws Error at a record of this format that it cannot read.
    virtual bool take(const Value &json, RecordPlace place, Imported &out) = 0;
    /// What it is holding back, as that would be if the source ended here. If the source grows, this is withdrawn.
    virtual void addPending(Imported & /*out*/) const {}
};

struct ImportSource {
    std::filesystem::path path; ///< empty for a pipe or a member of an archive
    std::string label;
};

using ImporterFactory = std::unique_ptr<Importer> (*)(const ImportSource &source);

/// For a format whose records stand by themselves.
template <bool (*read)(const Value &, Imported &)> std::unique_ptr<Importer> statelessImporter(const ImportSource &)
{
    struct Stateless : Importer {
        bool take(const Value &json, RecordPlace, Imported &out) override { return json.isObject() && read(json, out); }
    };
    return std::make_unique<Stateless>();
}

} // namespace spanreel
