#include "core/web/host.h"

#include "core/base/error.h"
#include "core/base/text.h"

#include <QHostAddress>
#include <QUrlQuery>

#include <algorithm>

namespace spanreel {

std::string Host::shown() const
{
    const bool isUsualPort = port == (isEncrypted ? 443 : 80);
    return (contains(name, ":") ? "[" + name + "]" : name) + (isUsualPort ? "" : ":" + std::to_string(port));
}

Host hostOf(const std::string &baseUrl)
{
    const QUrl url(QString::fromStdString(baseUrl), QUrl::StrictMode);
    const auto namesSecret = [](const std::pair<QString, QString> &item) {
        return item.first.contains("key", Qt::CaseInsensitive) || item.first.contains("token", Qt::CaseInsensitive);
    };
    if (!url.userInfo().isEmpty() || std::ranges::any_of(QUrlQuery(url).queryItems(), namesSecret))
        throw Error("the address must not hold a password or a key, since it is shown and stored");
    if (!url.isValid() || url.host().isEmpty() || url.hasFragment() ||
        (url.scheme() != "http" && url.scheme() != "https"))
        throw Error("the address must start with http:// or https://, and name a host");
    const bool isEncrypted = url.scheme() == "https";
    return {url.host(QUrl::FullyEncoded).toStdString(), url.port(isEncrypted ? 443 : 80),
            url.host() == "localhost" || QHostAddress(url.host()).isLoopback(), isEncrypted};
}

} // namespace spanreel
