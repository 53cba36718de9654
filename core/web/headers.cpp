#include "core/web/headers.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/formats/text_encoding.h"

#include <QByteArray>
#include <QList>

namespace spanreel {

Headers readHeaderFile(const std::string &path)
{
    Headers headers;
    int number = 0;
    for (const QByteArray &raw :
         QByteArray::fromStdString(readTextFile(path)).replace("\r\n", "\n").replace('\r', '\n').split('\n')) {
        ++number;
        const std::string line = raw.trimmed().toStdString();
        if (line.empty() || line.starts_with('#'))
            continue;
        const std::size_t split = line.find_first_of(":=");
        if (split == std::string::npos)
            throw Error(path + ", line " + std::to_string(number) + ": a header must be written as Name: value");
        headers.emplace_back(trimmed(std::string_view(line).substr(0, split)),
                             trimmed(std::string_view(line).substr(split + 1)));
    }
    if (headers.empty())
        throw Error(path + " holds no header");
    return headers;
}

Headers parseHeaderList(std::string_view text)
{
    Headers headers;
    for (const QByteArray &pair : QByteArray(text.data(), std::ssize(text)).split(',')) {
        if (pair.trimmed().isEmpty())
            continue;
        const qsizetype split = pair.indexOf('=');
        if (split < 0)
            throw Error("headers in a variable must be written as name=value,name=value");
        headers.emplace_back(pair.first(split).trimmed().toStdString(),
                             QByteArray::fromPercentEncoding(pair.sliced(split + 1).trimmed()).toStdString());
    }
    return headers;
}

std::string withoutSecret(std::string text, std::string_view secret, std::string_view mark)
{
    constexpr std::size_t shortestSecret = 8;
    if (secret.size() >= shortestSecret)
        for (std::size_t at = text.find(secret); at != std::string::npos; at = text.find(secret, at + mark.size()))
            text.replace(at, secret.size(), mark);
    return text;
}

} // namespace spanreel
