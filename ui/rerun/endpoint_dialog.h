#pragma once

#include "models/endpoints.h"

#include <functional>

class QWidget;

namespace spanreel {

/// Sets up a new endpoint, or changes a given one. `done` gets nothing if that is to be removed.
void editEndpoint(QWidget *parent, const std::optional<Endpoint> &given,
                  const std::function<void(std::optional<Endpoint>)> &done);

} // namespace spanreel
