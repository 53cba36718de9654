#include "core/ingest/loader.h"

#include "core/ingest/listing.h"
#include "core/ingest/source.h"

#include <algorithm>
#include <future>

namespace spanreel {

namespace fs = std::filesystem;

Loader::Loader(std::shared_ptr<Store> store, std::vector<std::string> paths, Mode mode)
    : m_store(std::move(store)), m_paths(std::move(paths)),
      m_context(new SourceContext{*m_store, mode == Mode::Follow, mode == Mode::ForTotals})
{
}

Loader::~Loader() = default;

std::uint64_t Loader::bytesRead() const
{
    return m_context->bytesRead;
}

std::optional<double> Loader::progress() const
{
    if (m_bytesTotal == 0)
        return std::nullopt;
    return std::min(1.0, static_cast<double>(bytesRead()) / static_cast<double>(m_bytesTotal));
}

void Loader::reportOnce(const std::string &file, const std::string &message)
{
    if (m_reported.insert(file + '\n' + message).second)
        m_store->report({file, "whole file", message});
}

std::vector<Loader::Listed> Loader::list(const fs::path &path)
{
    std::vector<Problem> problems;
    std::vector<Listed> files;
    for (fs::path &file : listFiles(path, problems)) {
        const auto state = file == "-" ? File::standardInput()->state() : stateOf(file);
        if (state && !m_sources.contains(state->identity))
            m_bytesTotal += state->size;
        files.push_back({std::move(file), state});
    }
    for (const Problem &problem : problems)
        reportOnce(problem.file, problem.message);
    return files;
}

void Loader::read(const std::stop_token &stop)
{
    const bool follows = m_context->follows;
    m_listed.clear();
    std::vector<std::vector<Listed>> arguments;
    arguments.reserve(m_paths.size());
    for (const std::string &path : m_paths)
        arguments.push_back(list(path));
    for (std::size_t argument = 0; argument < m_paths.size(); ++argument) {
        bool isReadable = false;
        for (const Listed &file : arguments[argument])
            if (!stop.stop_requested() && (file.state || !follows))
                isReadable |= readFile(file, stop);
        if (arguments[argument].empty() && !follows)
            reportOnce(m_paths[argument], "the folder holds no files");
        m_unreadablePath = m_unreadablePath || (!isReadable && !follows);
    }
    // NOLINTNEXTLINE(modernize-loop-convert): reading one may name more
    for (std::size_t next = 0; next < m_companions.size(); ++next)
        for (const Listed &file : list(fs::path(m_companions[next])))
            if (file.state && file.state->isRegular && !stop.stop_requested())
                readFile(file, stop);
    if (follows && !stop.stop_requested())
        readThoseThatMoved(stop);
}

bool Loader::readFile(const Listed &file, const std::stop_token &stop)
{
    const FileState state = file.state.value_or(FileState());
    auto known = m_sources.find(state.identity);
    try {
        if (known == m_sources.end()) {
            const bool isAlone = m_paths.size() == 1 && file.path == m_paths.front();
            known =
                m_sources.emplace(state.identity, std::make_unique<InputSource>(*m_context, file.path, isAlone)).first;
        }
    } catch (const std::system_error &error) {
        reportOnce(file.path.string(), error.what());
        m_unopened.insert(state.identity);
        return false;
    }
    InputSource &source = *known->second;
    if (m_listed.emplace(state.identity, file.path).second)
        source.read(state, stop);
    for (fs::path &companion : source.takeCompanions())
        if (std::ranges::count(m_companions, companion) == 0)
            m_companions.push_back(std::move(companion));
    return source.isReadable();
}

/// A file that was rotated away keeps its rows, and may have a last record. So does one that was deleted, unless a new
/// file took its place at that moment: that is how editors rewrite a file.
void Loader::readThoseThatMoved(const std::stop_token &stop)
{
    for (auto entry = m_sources.begin(); entry != m_sources.end();) {
        InputSource &source = *entry->second;
        const auto listed = m_listed.find(entry->first);
        if (listed != m_listed.end() || source.readWhereverItIs(stop)) {
            if (listed == m_listed.end() || listed->second != source.path())
                m_rotated.insert(entry->first);
            ++entry;
            continue;
        }
        if (m_rotated.erase(entry->first) == 0 && identityOf(source.path()))
            source.withdraw();
        entry = m_sources.erase(entry);
    }
}

std::optional<fs::path> Loader::findChange() const
{
    std::vector<fs::path> paths(m_paths.begin(), m_paths.end());
    paths.insert(paths.end(), m_companions.begin(), m_companions.end());
    std::vector<Problem> ignored;
    for (const fs::path &path : paths) {
        for (const fs::path &file : listFiles(path, ignored)) {
            const auto state = file == "-" ? std::nullopt : stateOf(file);
            if (!state || !state->isRegular || m_unopened.contains(state->identity))
                continue;
            const auto known = m_sources.find(state->identity);
            if (known == m_sources.end() || known->second->state() != state)
                return file;
        }
    }
    return std::nullopt;
}

void readUntil(Loader &loader, const std::function<bool()> &isEnough)
{
    std::stop_source enough;
    auto reading = std::async(std::launch::async, [&loader, token = enough.get_token()] { loader.read(token); });
    while (reading.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready)
        if (isEnough())
            enough.request_stop();
    reading.get();
}

} // namespace spanreel
