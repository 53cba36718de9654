// MLflow's traces, of versions 2 and 3: from `Trace.to_json`, `search_traces`, its command line and its API.
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/importers/fields.h"
#include "core/importers/importers.h"

namespace spanreel {
namespace {

/// Every value is JSON text, which the dialect expects only of MLflow's own keys.
void unquoteAttributes(Span &span)
{
    for (auto &[key, value] : span.attributes.editMembers())
        if (!key.starts_with("mlflow.") && value.text().starts_with('"'))
            value = parseJson(value.text()).value_or(value);
}

void addAssessments(const Value &assessments, const Span &root, ScopeGroup &group, Imported &out)
{
    for (const Value &one : assessments.items())
        if (one["valid"].toBool().value_or(true) && !one["feedback"]["value"].isNull())
            group.logs.push_back(
                toLog({root.traceId, one["span_id"].isEmpty() ? root.spanId : foreignSpanId(one["span_id"]),
                       timeOrZero(one["create_time"], out), one.first({"assessment_name", "name"}),
                       one["feedback"]["value"], one["rationale"]}));
}

} // namespace

bool readMlflowTrace(const Value &json, Imported &out)
{
    // A row of `search_traces` has the trace as text, and in CSV only that is JSON.
    if (json["trace"].isString() && !json["spans"].isArray() && readMlflowTrace(unfolded(json["trace"]), out))
        return true;
    const Value &info = json.has("trace_metadata") ? json : json.first({"info", "trace_info"});
    const Value &spans = json["data"].has("spans") ? json["data"]["spans"] : json["spans"];
    if (!info.isObject() || !spans.isArray() || info.first({"trace_id", "request_id"}).isNull())
        return false;
    Imported read;
    for (Value span : spans.items()) {
        if (span["trace_id"].text().starts_with("tr-"))
            span.slot("trace_id") = std::string(span["trace_id"].text().substr(3));
        if (!readBareOtlpSpan(span, read) && !readFlatSpan(span, read))
            read.problems.emplace_back("a span of an MLflow trace could not be read");
    }
    out.problems.insert(out.problems.end(), read.problems.begin(), read.problems.end());
    const Value &metadata = info.first({"trace_metadata", "request_metadata"});
    ScopeGroup &group = out.group(serviceNamed(info["tags"]["service.name"].text()));
    for (ResourceGroup &resource : read.request) {
        for (Span &span : resource.scopes.front().spans) {
            if (!spans.at(0)["attributes"].isArray())
                unquoteAttributes(span);
            if (span.parentId == 0) {
                addAttribute(span, "session.id", metadata["mlflow.trace.session"]);
                addAttribute(span, "user.id", metadata["mlflow.trace.user"]);
                keepOtherFields(span, "mlflow.tag.", info["tags"], {"service.name"});
                addAssessments(info["assessments"], span, group, out);
            }
            group.spans.push_back(std::move(span));
        }
    }
    return true;
}

} // namespace spanreel
