#include "core/otlp/records.h"

#include "core/base/text.h"

#include <array>
#include <utility>

namespace spanreel {
namespace {

constexpr std::array<std::string_view, 6> kindNames{"", "internal", "server", "client", "producer", "consumer"};
constexpr std::array<std::string_view, 6> severityNames{"TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL"};

bool drop(UnknownFields &fields)
{
    return !std::exchange(fields, {}).isNull();
}

std::uint64_t hashOf(const Attributed &owner, const UnknownFields &unknownInGroup)
{
    const std::uint64_t unknown = hashCombine(owner.unknown.hash(), unknownInGroup.hash());
    return hashCombine(owner.attributes.hash(), unknown + owner.droppedAttributes);
}

} // namespace

bool dropUnknownFields(Span &span)
{
    bool dropped = drop(span.unknown);
    dropped |= drop(span.unknownInStatus);
    for (Event &event : span.events)
        dropped |= drop(event.unknown);
    for (Link &link : span.links)
        dropped |= drop(link.unknown);
    return dropped;
}

bool dropUnknownFields(Log &log)
{
    return drop(log.unknown);
}

bool dropUnknownFields(Resource &resource)
{
    const bool inGroup = drop(resource.unknownInGroup);
    return drop(resource.unknown) || inGroup;
}

bool dropUnknownFields(Scope &scope)
{
    const bool inGroup = drop(scope.unknownInGroup);
    return drop(scope.unknown) || inGroup;
}

std::uint64_t hashOf(const Resource &resource)
{
    std::uint64_t hash = hashBytes(resource.schemaUrl, hashOf(resource, resource.unknownInGroup));
    for (const EntityRef &entity : resource.entityRefs) {
        hash = hashBytes(entity.type, hashBytes(entity.schemaUrl, hash + entity.idKeys.size()));
        for (const auto *keys : {&entity.idKeys, &entity.descriptionKeys})
            for (const std::string &key : *keys)
                hash = hashBytes(key, hash);
    }
    return hash;
}

std::uint64_t hashOf(const Scope &scope)
{
    std::uint64_t hash = hashOf(scope, scope.unknownInGroup);
    for (const std::string *text : {&scope.name, &scope.version, &scope.schemaUrl})
        hash = hashBytes(*text, hash);
    return hash;
}

std::string_view signalName(Signal signal)
{
    constexpr std::array<std::string_view, 3> names{"traces", "logs", "metrics"};
    return names[static_cast<std::size_t>(signal)];
}

std::string_view spanKindName(int kind)
{
    return kind > 0 && kind < std::ssize(kindNames) ? kindNames[static_cast<std::size_t>(kind)] : "";
}

int spanKindFromName(std::string_view name)
{
    const std::string lower = asciiLower(name);
    for (int kind = 1; kind < std::ssize(kindNames); ++kind)
        if (lower.ends_with(spanKindName(kind)))
            return kind;
    return 0;
}

int statusFromName(std::string_view name)
{
    const std::string lower = asciiLower(name);
    if (lower.ends_with("error"))
        return statusError;
    return lower.ends_with("ok") ? statusOk : 0;
}

int severityFromName(std::string_view name)
{
    const std::string lower = asciiLower(name);
    for (int level = 1; level <= 24; level += 4)
        if (contains(lower, asciiLower(severityName(level))))
            return level + (lower.back() >= '2' && lower.back() <= '4' ? lower.back() - '1' : 0);
    return 0;
}

std::string_view severityName(int severity)
{
    return severity >= 1 && severity <= 24 ? severityNames[static_cast<std::size_t>(severity - 1) / 4] : "";
}

} // namespace spanreel
