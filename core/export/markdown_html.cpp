#include "core/export/markdown_html.h"

#include "core/base/format.h"
#include "core/base/text.h"
#include "core/export/markdown_source.h"

#include <md4c.h>

namespace spanreel {
namespace {

std::string_view textOf(const MD_ATTRIBUTE &attribute)
{
    return {attribute.text, attribute.size};
}

std::string elementOf(MD_BLOCKTYPE type, const void *detail)
{
    switch (type) {
    case MD_BLOCK_QUOTE: return "blockquote";
    case MD_BLOCK_UL: return "ul";
    case MD_BLOCK_OL: return "ol";
    case MD_BLOCK_LI: return "li";
    case MD_BLOCK_H: return "h" + std::to_string(static_cast<const MD_BLOCK_H_DETAIL *>(detail)->level);
    case MD_BLOCK_CODE: return "pre";
    case MD_BLOCK_P: return "p";
    case MD_BLOCK_TABLE: return "table";
    case MD_BLOCK_TR: return "tr";
    case MD_BLOCK_TH: return "th";
    case MD_BLOCK_TD: return "td";
    default: return {};
    }
}

std::string elementOf(MD_SPANTYPE type)
{
    switch (type) {
    case MD_SPAN_EM: return "em";
    case MD_SPAN_STRONG: return "strong";
    case MD_SPAN_CODE: return "code";
    case MD_SPAN_DEL: return "del";
    default: return "span";
    }
}

std::string &pageOf(void *page)
{
    return *static_cast<std::string *>(page);
}

int enterBlock(MD_BLOCKTYPE type, void *detail, void *page)
{
    if (type == MD_BLOCK_HR)
        pageOf(page) += "<hr>";
    else if (type == MD_BLOCK_OL)
        pageOf(page) += "<ol start=\"" + std::to_string(static_cast<MD_BLOCK_OL_DETAIL *>(detail)->start) + "\">";
    else if (const std::string element = elementOf(type, detail); !element.empty())
        pageOf(page) += "<" + element + ">";
    if (const auto *item = static_cast<MD_BLOCK_LI_DETAIL *>(detail); type == MD_BLOCK_LI && item->is_task)
        pageOf(page) += item->task_mark == ' ' ? "☐ " : "☑ ";
    return 0;
}

int leaveBlock(MD_BLOCKTYPE type, void *detail, void *page)
{
    if (const std::string element = elementOf(type, detail); !element.empty())
        pageOf(page) += "</" + element + ">";
    return 0;
}

int enterSpan(MD_SPANTYPE type, void *, void *page)
{
    const bool refers = type == MD_SPAN_A || type == MD_SPAN_IMG;
    pageOf(page) += refers ? "<span class=\"link\">" : "<" + elementOf(type) + ">";
    return 0;
}

template <class Detail> std::string targetOf(const MD_ATTRIBUTE &target, const Detail &detail)
{
    return " (" + escapeHtml(dotted({std::string(textOf(target)), std::string(textOf(detail.title))})) + ")";
}

int leaveSpan(MD_SPANTYPE type, void *detail, void *page)
{
    pageOf(page) += "</" + elementOf(type) + ">";
    if (const auto *link = static_cast<MD_SPAN_A_DETAIL *>(detail); type == MD_SPAN_A)
        pageOf(page) += targetOf(link->href, *link);
    else if (const auto *image = static_cast<MD_SPAN_IMG_DETAIL *>(detail); type == MD_SPAN_IMG)
        pageOf(page) += targetOf(image->src, *image);
    return 0;
}

int addText(MD_TEXTTYPE type, const MD_CHAR *text, MD_SIZE size, void *page)
{
    pageOf(page) += type == MD_TEXT_BR || type == MD_TEXT_SOFTBR ? "\n" : escapeHtml({text, size});
    return 0;
}

} // namespace

std::string escapeHtml(std::string_view text)
{
    std::string out;
    for (const char c : terminalSafe(text)) {
        if (contains("<>&\"'", {&c, 1}))
            out += "&#" + std::to_string(c) + ";";
        else
            out += c;
    }
    return out;
}

std::string markdownToHtml(std::string_view markdown)
{
    const std::string source = losslessMarkdown(markdown);
    const MD_PARSER parser{0, markdownFlags(), enterBlock, leaveBlock, enterSpan, leaveSpan, addText, nullptr, nullptr};
    std::string page;
    md_parse(source.data(), static_cast<MD_SIZE>(source.size()), &parser, &page);
    return page;
}

} // namespace spanreel
