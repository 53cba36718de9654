#include "core/base/format.h"
#include "core/base/json.h"
#include "core/base/text.h"
#include "core/export/markdown_html.h"
#include "core/export/transcript.h"
#include "core/formats/sniff.h"

namespace spanreel {
namespace {

constexpr std::string_view head = R"(<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:; media-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
:root { color-scheme: light dark; --page: #fff; --text: #1c2028; --muted: #5f6878; --line: #dfe2e8; --user: #edf2ff;
  --code: #f1f3f6; --accent: #3457d5; --model: #6d45d6; --agent: #a35200; --error: #c42b35 }
@media (prefers-color-scheme: dark) { :root { --page: #16181d; --text: #e6e9ef; --muted: #9aa3b2; --line: #30353f;
  --user: #1f2942; --code: #21252d; --accent: #84a2ff; --model: #b096ff; --agent: #f2a447; --error: #ff8088 } }
body { font: 15px/1.5 Inter, system-ui, sans-serif; background: var(--page); color: var(--text); max-width: 860px;
  margin: 32px auto; padding: 0 16px }
h1 { font-size: 20px; margin-bottom: 0 } article { margin: 16px 0 }
header, summary, .note, .meta { color: var(--muted); font-size: 13px } summary { cursor: pointer }
.user { background: var(--user); border-radius: 10px; padding: 10px 14px } .user b { color: var(--accent) }
.assistant b { color: var(--model) } header b { text-transform: capitalize; margin-right: 6px }
.note { text-align: center } .failed { color: var(--error) }
.text p, .text li, pre { white-space: pre-wrap; overflow-wrap: anywhere; margin: 4px 0; unicode-bidi: plaintext }
.text :is(h1, h2, h3, h4, h5, h6) { font-size: 16px; margin: 12px 0 4px } .text pre { border-radius: 6px; margin: 6px 0 }
code { font: 13px "JetBrains Mono", monospace; background: var(--code) } .link { color: var(--accent) }
table { border-collapse: collapse } th, td { border: 1px solid var(--line); padding: 3px 12px; text-align: start }
blockquote { border-left: 3px solid var(--line); color: var(--muted); margin: 4px 0; padding-left: 12px }
pre { font: 13px/1.5 "JetBrains Mono", monospace; background: var(--code); padding: 8px 12px; margin: 0 }
.card { border: 1px solid var(--line); border-radius: 8px; margin: 6px 0; overflow: hidden }
.card > summary { padding: 6px 12px; color: var(--text); font-weight: 600 }
.agent { border-left: 2px solid var(--agent); padding-left: 16px; margin: 16px 0 } .agent > summary b { color: var(--agent) }
img, video { max-width: 100%; max-height: 360px; border-radius: 6px; display: block; margin: 6px 0 }
</style>
)";

std::string card(const std::string &title, const std::string &body)
{
    constexpr std::size_t longestOpen = 3000;
    return std::string("<details class=\"card\"") + (body.size() <= longestOpen ? " open" : "") + "><summary>" +
           escapeHtml(title) + "</summary>" + (body.empty() ? "" : "<pre>" + escapeHtml(body) + "</pre>") +
           "</details>";
}

/// The type comes from the bytes, never from the trace, so nothing can pose as a page or a script.
std::string blob(const Part &part)
{
    const std::string bytes = decodeBase64(part.content).value_or("");
    const std::string type(sniffMediaType(bytes));
    const auto source = [&](const std::string &as) { return "\"data:" + as + ";base64," + encodeBase64(bytes) + "\""; };
    if (type.starts_with("image/"))
        return "<img alt=\"" + escapeHtml(describeMedia(part)) + "\" src=" + source(type) + ">";
    if (const std::string element = type.substr(0, 5); element == "audio" || element == "video")
        return "<" + element + " controls src=" + source(type) + "></" + element + ">";
    const bool isPdf = type == "application/pdf";
    return std::string("<p><a download=\"attachment") + (isPdf ? ".pdf" : ".bin") +
           "\" href=" + source(isPdf ? type : "application/octet-stream") + ">" +
           escapeHtml(describeMedia(part) + " (holds " + describeContent(bytes) + ")") + "</a></p>";
}

std::string partHtml(const Part &part)
{
    switch (part.type) {
    case PartType::Text: return "<div class=\"text\">" + markdownToHtml(part.content) + "</div>";
    case PartType::Reasoning:
        return "<details><summary>Reasoning</summary><div class=\"text\">" + markdownToHtml(part.content) +
               "</div></details>";
    case PartType::ToolCall: return card(dotted({part.name, part.id}), displayText(part.data));
    case PartType::ToolResult:
        return card(dotted({part.failed ? "Failed" : "Result", part.id}), displayText(part.data));
    case PartType::Card: return card(dotted({part.name, part.content}), displayText(part.data));
    case PartType::Blob: return blob(part);
    case PartType::Other: return card(part.data["type"].toString(), toPrettyJson(part.data));
    default: return card(describeMedia(part), "");
    }
}

std::string storyHtml(const Story &story)
{
    std::string out =
        "<h1>" + escapeHtml(story.title) + "</h1><p class=\"meta\">" + escapeHtml(story.shownId) + "</p>\n";
    const auto addRemarks = [&](int entry) {
        for (const std::string &remark : story.remarksOn(entry))
            out += "<p class=\"note\"><b>Note:</b> " + escapeHtml(remark) + "</p>\n";
    };
    addRemarks(-1);
    int depth = 0;
    const auto closeTo = [&](int wanted) {
        for (; depth > wanted; --depth)
            out += "</details>\n";
    };
    for (int index = 0; index < std::ssize(story.entries); ++index) {
        const Entry &entry = story.entry(index);
        closeTo(entry.depth);
        if (entry.type == Entry::Type::Note) {
            out += std::string("<p class=\"note") + (entry.isFailure() ? " failed" : "") + "\">" +
                   escapeHtml(describeNote(entry)) + "</p>\n";
        } else if (entry.type == Entry::Type::Section) {
            out += "<details open class=\"agent\"><summary><b>Agent " + escapeHtml(entry.text) + "</b> " +
                   escapeHtml(describeEntry(story, entry)) + "</summary>\n";
            ++depth;
        } else {
            const std::string &role = entry.message->role;
            out += "<article class=\"" + (isOneOf(role, {role::user, role::assistant}) ? role : "") + "\"><header><b>" +
                   escapeHtml(role) + "</b>" + escapeHtml(describeEntry(story, entry)) + "</header>";
            for (const Part &part : entry.message->parts)
                out += partHtml(part);
            for (const std::string &failure : toolFailures(story, index))
                out += "<p class=\"failed\">" + escapeHtml(failure) + "</p>";
            out += "</article>\n";
        }
        addRemarks(index);
    }
    closeTo(0);
    return out;
}

} // namespace

std::string toHtml(std::span<const std::shared_ptr<const Story>> stories)
{
    std::string page = std::string(head) + "<title>" +
                       escapeHtml(stories.size() == 1 ? stories.front()->title : "Conversations") +
                       "</title></head><body>\n";
    for (const auto &story : stories)
        page += storyHtml(*story);
    return page + "</body></html>\n";
}

} // namespace spanreel
