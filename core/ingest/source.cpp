#include "core/ingest/source.h"

#include "core/base/text.h"
#include "core/formats/archive.h"
#include "core/formats/limits.h"
#include "core/formats/sniff.h"
#include "core/system/pooled_file.h"

#include <algorithm>

namespace spanreel {
namespace {

namespace fs = std::filesystem;

/// An Aspire export has these beside its telemetry, and macOS adds its own folder to every zip.
bool isPassenger(const std::string &member)
{
    return std::ranges::any_of(fs::path(member).parent_path(), [](const fs::path &folder) {
        return isOneOf(folder.string(), {"resources", "consolelogs", "__MACOSX"});
    });
}

std::int64_t allowanceFor(const FileState &state)
{
    const std::uint64_t size = state.isRegular ? std::min(state.size, maxUnpackedBytes) : maxUnpackedBytes;
    return static_cast<std::int64_t>(std::clamp(size * maxUnpackRatio, unpackedFloor, maxUnpackedBytes));
}

void copyAll(ByteStream &stream, File &file)
{
    std::string piece(1 << 20, '\0');
    stream.stopPausing();
    while (const std::size_t got = stream.read(piece.data(), piece.size())) {
        if (file.append({{piece.data(), got}}) > maxUnpackedBytes)
            throw Error("the archive is larger than the limit of " + std::to_string(maxUnpackedBytes >> 30) + " GiB");
    }
}

std::shared_ptr<File> spooled(ByteStream &stream)
{
    auto file = File::spool();
    copyAll(stream, *file);
    return file;
}

/// What a wrapped file holds, up to any damage. It is unpacked when it is first opened.
std::shared_ptr<FileSource> unpackedOnDemand(std::shared_ptr<FileSource> packed)
{
    return std::make_shared<LazyFile>([packed = std::move(packed)] {
        auto file = File::spool();
        std::atomic<std::uint64_t> bytesRead = 0;
        std::int64_t allowance = allowanceFor(packed->open()->state());
        Unwrapper content(std::make_unique<FileStream>(packed, false, bytesRead), allowance);
        try {
            content.unwrap();
            copyAll(content.stream(), *file);
        } catch (const Error &) { // NOLINT(bugprone-empty-catch): it was reported when the file was first read
        }
        return file;
    });
}

std::shared_ptr<FileSource> openPooled(const fs::path &path)
{
    const auto file = path == "-" ? File::standardInput() : File::open(path);
    const bool canBeReopened = path != "-" && file->state().isRegular;
    return std::make_shared<PooledFile>(file, canBeReopened ? path : fs::path());
}

} // namespace

InputSource::InputSource(SourceContext &context, fs::path path, bool isAlone)
    : m_context(context), m_path(std::move(path)), m_isAlone(isAlone), m_file(openPooled(m_path)),
      m_delivery(context.store)
{
}

std::string InputSource::labelOf(const std::string &member) const
{
    return (m_path == "-" ? "standard input" : m_path.string()) + (member.empty() ? "" : ": " + member);
}

void InputSource::report(const std::string &member, const std::string &message)
{
    m_hasComplained = true;
    m_delivery.addProvisional({.problems = {{labelOf(member), "whole file", message}}});
}

/// Of the first and the last bytes that have been read.
std::uint64_t InputSource::hashOfEnds() const
{
    const std::uint64_t end = m_fileStream->offset();
    const std::size_t size = std::min<std::uint64_t>(end, 4096);
    const auto file = m_file->open();
    return hashBytes(file->readAt(0, size), hashBytes(file->readAt(end - size, size)));
}

bool InputSource::hasOnlyGrown(const FileState &state) const
{
    return m_content && m_fileStream && state.size > m_state->size && hashOfEnds() == m_hashOfEnds;
}

void InputSource::start(const std::stop_token &stop)
{
    m_reader.reset();
    m_isReadable = m_hasComplained = false;
    m_allowance = allowanceFor(*m_state);
    m_fileStream = nullptr;
    std::unique_ptr<ByteStream> stream;
    if (m_state->isRegular) {
        auto ofFile = std::make_unique<FileStream>(m_file, m_context.follows && m_path != "-", m_context.bytesRead);
        m_fileStream = ofFile.get();
        stream = std::move(ofFile);
    } else {
        stream = std::make_unique<PipeStream>(m_file->open(), stop, m_context.bytesRead);
    }
    m_content = std::make_unique<Unwrapper>(std::move(stream), m_allowance);
}

void InputSource::read(const FileState &state, const std::stop_token &stop)
{
    if (m_state && (state == m_state || !state.isRegular))
        return;
    try {
        if (m_state && hasOnlyGrown(state)) {
            m_allowance += allowanceFor(state) - allowanceFor(*std::exchange(m_state, state));
        } else {
            if (std::exchange(m_state, state))
                m_delivery.withdrawAll();
            start(stop);
        }
        do {
            m_delivery.withdrawProvisional();
            readOn(stop);
            m_delivery.commit();
        } while (m_content && !m_fileStream && !stop.stop_requested());
        if (m_content && m_fileStream)
            m_hashOfEnds = hashOfEnds();
        return;
    } catch (const NeedsWholeDocument &error) {
        if (state.isRegular) {
            m_cutsDocuments = false;
            m_delivery.withdrawAll();
            m_state.reset();
            read(state, stop);
            return;
        }
        report("", error.what() + std::string("; save it as a file and open that"));
    } catch (const std::bad_alloc &) {
        report("", "there is not enough memory to read it");
    } catch (const std::runtime_error &error) {
        report("", error.what());
    }
    m_reader.reset();
    m_content.reset();
    m_delivery.commit();
}

/// Lets go of `m_content` once no more can come.
void InputSource::readOn(const std::stop_token &stop)
{
    const auto content = m_reader ? Unwrapper::Content::Plain : m_content->unwrap();
    if (content == Unwrapper::Content::NotKnownYet)
        return;
    if (content != Unwrapper::Content::Plain) {
        readArchive(*m_content, content, "", 0, stop);
        if (!m_isReadable && !m_hasComplained && !stop.stop_requested())
            report("", "the archive holds no telemetry");
        m_content.reset();
        return;
    }
    // Each unpacked file takes a descriptor, and the small ones of a folder are cheap to copy.
    const bool unpacksOnDemand = m_context.isForTotals && m_isAlone && m_fileStream;
    if (!m_reader)
        m_reader = std::make_unique<StreamReader>(
            m_context.store, m_context.spool, m_delivery,
            StreamReader::Input{.stream = m_content->stream(),
                                .label = labelOf(""),
                                .file = m_fileStream && m_content->isUnchanged() ? m_file : nullptr,
                                .path = m_fileStream && m_path != "-" ? m_path : fs::path(),
                                .cutsDocuments = m_cutsDocuments,
                                .mayBeEndless = !m_fileStream,
                                .unpackedFile = unpacksOnDemand ? unpackedOnDemand(m_file) : nullptr});
    readPlain(*m_reader, *m_content, "", stop);
    if (m_reader->hasEnded() || !sniffMediaType(m_content->head()).empty()) {
        m_reader.reset();
        m_content.reset();
    }
}

void InputSource::readPlain(StreamReader &reader, const Unwrapper &content, const std::string &member,
                            const std::stop_token &stop)
{
    constexpr std::uint64_t bytesPerThread = 8 << 20;
    constexpr std::uint64_t usualRatio = 16;
    const std::string &head = content.head();
    const bool isOtherMedia = !sniffMediaType(head).empty();
    const std::uint64_t left =
        m_fileStream ? m_state->size - std::min(m_state->size, m_fileStream->offset()) : bytesPerThread;
    if (!isOtherMedia)
        reader.read(1 + left * (content.isUnchanged() ? 1 : usualRatio) / bytesPerThread, stop);
    m_isReadable = m_isReadable || reader.isTelemetry();
    std::ranges::move(reader.takeCompanions(), std::back_inserter(m_companions));

    const bool isTooEarly = !reader.hasEnded() && !reader.hasMetAnything() && !isOtherMedia;
    if (reader.hasRecords() || isTooEarly || isPassenger(member) || stop.stop_requested())
        return;
    const bool mentionsOtlp =
        contains(head, "resourceSpans") || contains(head, "resourceLogs") || contains(head, "service.name");
    std::vector<Problem> problems = reader.heldProblems();
    if (reader.isTelemetry()) {
        // Metrics beside other data are expected, and passed over without a word.
        if (m_isAlone && member.empty() && reader.hasEnded())
            report(member, "it holds no spans or logs; metrics are not shown");
    } else if (reader.hasFailed() || (mentionsOtlp && !problems.empty())) {
        m_hasComplained = true;
        m_delivery.addProvisional({.problems = std::move(problems)});
    } else {
        report(member, "not telemetry: it looks like " + describeContent(head));
    }
}

void InputSource::readArchive(Unwrapper &archive, Unwrapper::Content content, const std::string &name, int depth,
                              const std::stop_token &stop)
{
    if (depth >= deepestWrapping)
        throw Error("archives are nested more than " + std::to_string(deepestWrapping) + " deep");
    const auto visit = [&](const std::string &member, std::unique_ptr<ByteStream> stream) {
        readMember(limited(std::move(stream), m_allowance), (name.empty() ? "" : name + "/") + member, depth + 1, stop);
        return !stop.stop_requested() && m_allowance >= 0;
    };
    const bool isTheFile = depth == 0 && m_fileStream && archive.isUnchanged();
    if (content == Unwrapper::Content::Tar)
        forEachTarMember(archive.stream(), visit);
    else
        forEachZipMember(*(isTheFile ? m_file->open() : spooled(archive.stream())), visit);
}

void InputSource::readMember(std::unique_ptr<ByteStream> content, const std::string &name, int depth,
                             const std::stop_token &stop)
{
    try {
        Unwrapper member(std::move(content), m_allowance);
        if (const auto kind = member.unwrap(); kind != Unwrapper::Content::Plain) {
            readArchive(member, kind, name, depth, stop);
            return;
        }
        StreamReader reader(m_context.store, m_context.spool, m_delivery,
                            {.stream = member.stream(), .label = labelOf(name), .cutsDocuments = m_cutsDocuments});
        readPlain(reader, member, name, stop);
    } catch (const NeedsWholeDocument &) {
        throw;
    } catch (const Error &error) {
        report(name, error.what());
    }
}

bool InputSource::readWhereverItIs(const std::stop_token &stop)
{
    try {
        const FileState state = m_file->open()->state();
        if (!state.isDeleted)
            read(state, stop);
        return !state.isDeleted;
    } catch (const std::system_error &) {
        return false;
    }
}

void InputSource::withdraw()
{
    m_delivery.withdrawAll();
    m_delivery.commit();
}

} // namespace spanreel
