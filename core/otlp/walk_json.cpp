// Finds the spans and logs of an OTLP/JSON request, within its wrappers, resources and scopes.
#include "core/base/json_errors.h"
#include "core/base/text.h"
#include "core/otlp/compact_json.h"
#include "core/otlp/json_cursor.h"

namespace spanreel {
namespace {

using namespace cursor;

/// Errors that leave the parser able to go on with the next record.
bool spoilsOneRecord(const simdjson::simdjson_error &error)
{
    return error.error() == simdjson::INCORRECT_TYPE || isAboutNumber(error.error());
}

/// OTLP requires that any other key be ignored, even one such as `scopeTags`.
bool listsScopes(std::string_view key)
{
    return isOneOf(key, {"scopeSpans", "scopeLogs", "scopeMetrics", "scope_spans", "scope_logs", "scope_metrics",
                         "instrumentationLibrarySpans", "instrumentationLibraryLogs", "instrumentationLibraryMetrics",
                         "instrumentation_library_spans", "instrumentation_library_logs",
                         "instrumentation_library_metrics"});
}

EntityRef readEntityRef(od::value &object)
{
    EntityRef entity;
    forEachField(object, [&](std::string_view key, od::value &value) {
        if (is(key, "schemaUrl", "schema_url"))
            entity.schemaUrl = text(value);
        else if (key == "type")
            entity.type = text(value);
        else if (is(key, "idKeys", "id_keys"))
            forEachItem(value, [&](od::value &item) { entity.idKeys.emplace_back(text(item)); });
        else if (is(key, "descriptionKeys", "description_keys"))
            forEachItem(value, [&](od::value &item) { entity.descriptionKeys.emplace_back(text(item)); });
    });
    return entity;
}

class Walker {
public:
    Walker(od::document &document, RequestVisitor &visitor, KeyFilter filter)
        : m_document(document), m_visitor(visitor), m_filter(filter)
    {
    }

    void wrapper(od::value &value, int depth)
    {
        constexpr int deepestWrapper = 4;
        if (depth > deepestWrapper)
            return;
        if (typeOf(value) == json_type::array) {
            forEachItem(value, [&](od::value &item) { wrapper(item, depth + 1); });
        } else if (typeOf(value) == json_type::object) {
            forEachField(value, [&](std::string_view key, od::value &field) {
                if (is(key, "resourceSpans", "resource_spans") || key == "batches")
                    resources(field, Signal::Traces);
                else if (is(key, "resourceLogs", "resource_logs"))
                    resources(field, Signal::Logs);
                else if (is(key, "resourceMetrics", "resource_metrics"))
                    resources(field, Signal::Metrics);
                else if (isOneOf(key, {"result", "data", "trace", "traces"}))
                    wrapper(field, depth + 1);
                else if (key == "status" && field.raw_json_token().starts_with("\"PARTIAL\""))
                    m_visitor.unreadable(field.raw_json_token(), "Tempo returned only a part of this trace");
            });
        }
    }

    std::optional<Signal> found;

private:
    void resources(od::value &list, Signal signal)
    {
        found = found.value_or(signal);
        forEachItem(list, [&](od::value &group) {
            Resource resource;
            forEachField(group, [&](std::string_view key, od::value &value) {
                if (key == "resource" && signal == Signal::Metrics)
                    return; // metrics are only counted, and Python's console writes their resource its own way
                if (key == "resource")
                    forEachField(value, [&](std::string_view name, od::value &field) {
                        if (is(name, "entityRefs", "entity_refs"))
                            forEachItem(field, [&](od::value &entity) {
                                resource.entityRefs.push_back(readEntityRef(entity));
                            });
                        else
                            attributedField(resource, name, field);
                    });
                else if (is(key, "schemaUrl", "schema_url"))
                    resource.schemaUrl = text(value);
                else if (listsScopes(key) && typeOf(value) == json_type::array)
                    forEachItem(value, [&](od::value &scopeGroup) { scope(scopeGroup, signal); });
                else
                    unknownField(resource.unknownInGroup, key, value);
            });
            m_visitor.endResource(std::move(resource));
        });
    }

    void scope(od::value &group, Signal signal)
    {
        Scope scope;
        m_visitor.beginScope();
        forEachField(group, [&](std::string_view key, od::value &value) {
            if (key == "scope" || is(key, "instrumentationLibrary", "instrumentation_library"))
                forEachField(value, [&](std::string_view name, od::value &field) {
                    if (name == "name")
                        scope.name = text(field);
                    else if (name == "version")
                        scope.version = text(field);
                    else
                        attributedField(scope, name, field);
                });
            else if (is(key, "schemaUrl", "schema_url"))
                scope.schemaUrl = text(value);
            else if (isOneOf(key, {"spans", "logRecords", "log_records", "logs", "metrics"}))
                forEachItem(value, [&](od::value &item) { record(item, signal); });
            else
                unknownField(scope.unknownInGroup, key, value);
        });
        m_visitor.endScope(std::move(scope));
    }

    void record(od::value &item, Signal signal)
    {
        const std::string_view opening = item.raw_json_token();
        const auto raw = [&] { return trimmed({opening.data(), m_document.current_location().value()}); };
        try {
            if (signal == Signal::Traces) {
                Span span = readSpan(item, m_filter);
                m_visitor.span(std::move(span), raw());
            } else if (signal == Signal::Logs) {
                Log log = readLog(item, m_filter ? &m_visitor : nullptr);
                m_visitor.log(std::move(log), raw());
            } else {
                m_visitor.metric();
            }
        } catch (const Error &error) {
            m_visitor.unreadable(opening, error.what());
        } catch (const simdjson::simdjson_error &error) {
            if (!spoilsOneRecord(error))
                throw;
            m_visitor.unreadable(opening, "a field has the wrong JSON type");
        }
    }

    od::document &m_document;
    RequestVisitor &m_visitor;
    KeyFilter m_filter;
};

} // namespace

std::optional<Signal> walkJsonRequest(std::string_view json, RequestVisitor &visitor, KeyFilter filter)
{
    if (filter && walkCompactSpans(json, visitor, filter))
        return Signal::Traces;
    return withDocument(json, [&](od::document &document, od::value &root) {
        Walker walker(document, visitor, filter);
        walker.wrapper(root, 0);
        if (document.current_location().error() != simdjson::OUT_OF_BOUNDS)
            throw Error("more text follows the JSON document");
        return walker.found;
    });
}

} // namespace spanreel
