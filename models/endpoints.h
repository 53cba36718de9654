#pragma once

#include "core/api/api.h"

#include <QList>
#include <QString>

namespace spanreel {

/// A model server that the user has set up. It says where its key is found, and never holds it.
struct Endpoint {
    enum class KeySource : std::uint8_t { None, Variable, File, Prompt };

    QString name;
    QString url;
    Api api = Api::OpenAiChat;
    KeySource keySource = KeySource::None;
    QString keyPlace{}; ///< the variable's name, or the file's path

    /// Throws Error with what is wrong.
    void check() const;
    /// From its variable or file, and empty for the other sources. Throws Error if it is not there.
    std::string readKey() const;
};

QList<Endpoint> endpointPresets();

struct SavedEndpoints {
    QList<Endpoint> all;
    int chosen = -1;

    /// Leaves out those that are not valid.
    static SavedEndpoints load();
    void save() const;
};

} // namespace spanreel
