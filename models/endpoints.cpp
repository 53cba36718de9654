#include "models/endpoints.h"

#include "core/api/snippets.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/rerun/model_client.h"
#include "core/system/process.h"
#include "models/settings.h"
#include "models/strings.h"

#include <QDir>

namespace spanreel {
namespace {

using KeySource = Endpoint::KeySource;

/// By KeySource.
const QStringList &keySourceNames()
{
    static const QStringList names{"none", "variable", "file", "prompt"};
    return names;
}

Endpoint provider(const QString &name, Api api)
{
    return {name, qs(providerOf(api).baseUrl), api, KeySource::Variable, qs(providerOf(api).keyVariable)};
}

bool isValid(const Endpoint &endpoint)
{
    try {
        endpoint.check();
        return true;
    } catch (const Error &) {
        return false;
    }
}

} // namespace

void Endpoint::check() const
{
    hostOf(url.toStdString());
    // A key that is pasted here by mistake must not reach the settings.
    const bool isVariable = isVariableName(keyPlace.toStdString()) && keyPlace == keyPlace.toUpper();
    if (keySource == KeySource::Variable && !isVariable)
        throw Error("give the name of an environment variable in capitals, such as OPENAI_API_KEY, and not the key");
    if (keySource == KeySource::File && !QDir::isAbsolutePath(keyPlace))
        throw Error("give the whole path of the file that holds the key, and not the key");
}

std::string Endpoint::readKey() const
{
    if (keySource == KeySource::File)
        return readKeyFile(QFile::encodeName(keyPlace).toStdString());
    if (keySource != KeySource::Variable)
        return "";
    std::string key(trimmed(environmentValue(qPrintable(keyPlace))));
    if (key.empty())
        throw Error(keyPlace.toStdString() +
                    " was not set when Spanreel started; set it, or choose another source for the key");
    return key;
}

QList<Endpoint> endpointPresets()
{
    return {provider("OpenAI", Api::OpenAiChat),
            provider("OpenAI Responses", Api::OpenAiResponses),
            provider("Anthropic", Api::Anthropic),
            {"Ollama", "http://127.0.0.1:11434/v1"},
            {"Compatible server", "http://127.0.0.1:8000/v1"}};
}

SavedEndpoints SavedEndpoints::load()
{
    Settings settings;
    SavedEndpoints saved;
    const int chosen = settings.value("rerun/endpoint", -1).toInt();
    const int count = settings.beginReadArray("endpoints");
    for (int index = 0; index < std::min(count, 1000); ++index) {
        settings.setArrayIndex(index);
        const auto api = apiNamed(settings.value("api").toString().toStdString());
        const qsizetype source = keySourceNames().indexOf(settings.value("keySource").toString());
        if (!api || source < 0)
            continue;
        const Endpoint endpoint{settings.value("name").toString(), settings.value("url").toString(), *api,
                                static_cast<KeySource>(source), settings.value("keyPlace").toString()};
        if (!isValid(endpoint))
            continue;
        saved.chosen = index == chosen ? static_cast<int>(saved.all.size()) : saved.chosen;
        saved.all << endpoint;
    }
    settings.endArray();
    return saved;
}

void SavedEndpoints::save() const
{
    Settings settings;
    settings.setValue("rerun/endpoint", chosen);
    settings.remove("endpoints");
    settings.beginWriteArray("endpoints");
    for (int index = 0; index < all.size(); ++index) {
        const Endpoint &endpoint = all[index];
        settings.setArrayIndex(index);
        settings.setValue("name", endpoint.name);
        settings.setValue("url", endpoint.url);
        settings.setValue("api", qs(factsOf(endpoint.api).name));
        settings.setValue("keySource", keySourceNames()[static_cast<int>(endpoint.keySource)]);
        settings.setValue("keyPlace", endpoint.keyPlace);
    }
    settings.endArray();
}

} // namespace spanreel
