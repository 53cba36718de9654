#pragma once

#include "models/job.h"

#include <QCache>
#include <QSet>

namespace spanreel {

class Workspace;
struct ConversationSummary;
struct Overview;

/// Texts that take a read from disk. They are made in the background, for the rows that a view asks about.
class LazyTexts : public QObject {
    Q_OBJECT
public:
    using Producer = std::function<QString()>;

    LazyTexts();

    /// What is known for `key`. If that is nothing, or of another `version`, `produce` will be run.
    QString get(quint64 key, quint64 version, const std::function<Producer()> &produce);
    void clear();

signals:
    void arrived();

private:
    struct Known {
        quint64 version;
        QString text;
    };
    struct Wanted {
        quint64 key;
        quint64 version;
        Producer produce;
    };

    void work();

    QCache<quint64, Known> m_known{5000};
    std::vector<Wanted> m_wanted;
    QSet<quint64> m_asked;
    Job m_job;
};

/// For the title of the conversation with this id.
LazyTexts::Producer titleReader(const Workspace &workspace, const std::string &conversation);
/// Changes while the title may: a conversation's first messages can come later than its first span.
quint64 titleVersion(const Overview &overview, const ConversationSummary &conversation);

} // namespace spanreel
