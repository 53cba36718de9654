#pragma once

#include "core/privacy/lens.h"
#include "core/runs/run_set.h"

namespace spanreel {

/// A value that runs have, such as a model or a kind of finding. An index has one of each, for as long as it lives.
struct Tag {
    enum class Sort : std::uint8_t { Model, AnsweringModel, Tool, Service, Attribute, Score, Finding };

    Sort sort = Sort::Model;
    std::string key{}; ///< an attribute's key, a score's name or a finding's rule
    std::string value{};
    /// As the lens shows it. Queries match either.
    std::string shown{};
    std::string subject{}; ///< of a finding, as it is shown
    std::string cause{};
    std::optional<double> number{};
    std::uint32_t id = 0; ///< they count up from 0

    /// As Term::field spells it.
    std::string field() const;
};

/// What has been read about a run. Each depth includes the one before it.
struct RunDigest {
    /// `Names` come from the index alone, and only `Story` takes stitching.
    enum class Depth : std::uint8_t { Nothing, Names, Attributes, Story };

    std::uint64_t signature = 0;
    std::uint64_t storySignature = 0; ///< of its conversations; 0 until their stories are read
    bool hasScores = false;
    std::size_t keysRead = 0;
    std::vector<const Tag *> tags;     ///< each once
    std::vector<const Tag *> findings; ///< one for each finding, by time
    std::string question;
    std::string answer;
};
using DigestPtr = std::shared_ptr<const RunDigest>;

/// Remembers what was read about runs, so that lists can be filtered, counted and sorted without the disk.
/// A run is read again only if its records have changed. Any thread may use it.
class RunIndex {
public:
    /// Longer values of attributes are cut.
    static constexpr std::size_t longestValue = 300;

    RunIndex(std::shared_ptr<Store> store, Lens lens);
    ~RunIndex();

    const std::shared_ptr<Store> &store() const { return m_store; }
    const Lens &lens() const { return m_lens; }
    /// From now on, digests have this attribute too.
    void keepAttribute(const std::string &key);
    std::vector<std::string> keptAttributes() const;
    std::size_t tagCount() const;

    /// The last one of each unit is kept.
    std::shared_ptr<const RunSet> setOf(const std::shared_ptr<const Overview> &overview, RunUnit unit);
    /// Beside the set's rows, without reading anything: null for an unread run, and the last digest of a changed one.
    std::vector<DigestPtr> known(const RunSet &set) const;
    bool isCurrent(const RunSet &set, const RunRow &row, const RunDigest *digest, RunDigest::Depth depth) const;

    /// Whether a term that takes a search held for a run, if that was found out since its conversations last changed.
    std::optional<bool> recall(std::uint64_t term, const RunSet &set, const RunRow &row) const;
    void remember(std::uint64_t term, const RunSet &set, const RunRow &row, bool holds);

    /// For one thread. It is quickest if the rows of one trace come together.
    class Reader {
    public:
        Reader(RunIndex &index, const RunSet &set, std::stop_token stop = {})
            : m_index(index), m_set(set), m_stop(std::move(stop))
        {
        }

        /// Reads what is not known yet. What cannot be read from disk is left out.
        DigestPtr read(const RunRow &row, RunDigest::Depth depth);
        const std::shared_ptr<const SpanTree> &treeOf(const RunRow &row);

    private:
        /// Also with -1 for each trace's loose logs.
        void forEachNode(const RunRow &row, const std::function<void(const SpanTree::Trace &, int)> &visit);
        void readNames(const RunRow &row, RunDigest &digest);
        void readScores(const RunRow &row, RunDigest &digest);
        void readAttributes(const RunRow &row, RunDigest &digest);
        void readStory(const RunRow &row, RunDigest &digest);

        RunIndex &m_index;
        const RunSet &m_set;
        std::stop_token m_stop;
        std::shared_ptr<const SpanTree> m_tree;
    };

private:
    struct Gist;
    struct State;

    const Tag *intern(Tag tag);
    const Tag *nameTag(Tag::Sort sort, const std::string &name);
    std::shared_ptr<const Gist> gistOf(const Overview &overview, const ConversationSummary &conversation,
                                       const std::stop_token &stop);

    std::shared_ptr<Store> m_store;
    Lens m_lens;
    std::unique_ptr<State> m_state;
};

/// Keys that tell runs apart, from a sample of the data: those with short values that are no content. Sorted.
std::vector<std::string> attributeKeysIn(const Store &store, const Lens &lens, const std::stop_token &stop);

} // namespace spanreel
