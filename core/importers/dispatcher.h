#pragma once

#include "core/importers/importer.h"

namespace spanreel {

/// Finds the importer for one source's documents, by their content, and keeps to it.
class Dispatcher {
public:
    explicit Dispatcher(ImportSource source) : m_source(std::move(source)) {}

    /// Looks within arrays and wrappers too. False if no importer claims anything in it.
    bool take(const Value &document, bool continuesDocument, Imported &out);
    void addPending(Imported &out) const;

private:
    struct Candidate {
        std::unique_ptr<Importer> importer;
        bool isLastResort = false;
    };
    struct Walk {
        bool continuesDocument = false;
        bool isArray = false;
        bool wantsLastResort = false;
    };

    bool offer(const Value &value, const Walk &walk, int depth, Imported &out);
    bool walkInto(const Value &value, const Walk &walk, int depth, Imported &out);

    ImportSource m_source;
    std::vector<Candidate> m_candidates; ///< in the table's order
    std::vector<Candidate *> m_chosen;   ///< usually one; a console's output has spans and logs
};

} // namespace spanreel
