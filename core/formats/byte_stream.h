#pragma once

#include "core/system/file_source.h"
#include <stop_token>

namespace spanreel {

/// Bytes from front to back. More may come later, as from a pipe or a file that is being written.
class ByteStream {
public:
    virtual ~ByteStream() = default;

    /// Zero if there is nothing more for now. Throws Error at damage, once all before it has been handed over.
    virtual std::size_t read(char *into, std::size_t size) = 0;
    /// Whether a read that gave nothing was the last.
    virtual bool hasEnded() const = 0;
    /// For a reader that cannot pause: from now on, a read gives nothing only at the end.
    virtual void stopPausing() = 0;
};

class FileStream : public ByteStream {
public:
    FileStream(std::shared_ptr<FileSource> file, bool mayGrow, std::atomic<std::uint64_t> &bytesRead)
        : m_file(std::move(file)), m_mayGrow(mayGrow), m_bytesRead(bytesRead)
    {
    }

    std::size_t read(char *into, std::size_t size) override;
    bool hasEnded() const override { return !m_mayGrow; }
    void stopPausing() override { m_mayGrow = false; }
    std::uint64_t offset() const { return m_offset; }

private:
    std::shared_ptr<FileSource> m_file;
    bool m_mayGrow;
    std::atomic<std::uint64_t> &m_bytesRead;
    std::uint64_t m_offset = 0;
};

class PipeStream : public ByteStream {
public:
    PipeStream(std::shared_ptr<File> pipe, std::stop_token stop, std::atomic<std::uint64_t> &bytesRead)
        : m_pipe(std::move(pipe)), m_stop(std::move(stop)), m_bytesRead(bytesRead)
    {
    }

    std::size_t read(char *into, std::size_t size) override;
    bool hasEnded() const override { return m_ended; }
    void stopPausing() override { m_pauses = false; }

private:
    std::shared_ptr<File> m_pipe;
    std::stop_token m_stop;
    std::atomic<std::uint64_t> &m_bytesRead;
    std::string m_held;
    bool m_ended = false;
    bool m_pauses = true;
};

/// A stream that is made from another.
class FilterStream : public ByteStream {
public:
    explicit FilterStream(std::unique_ptr<ByteStream> inner) : m_inner(std::move(inner)) {}

    bool hasEnded() const override { return m_inner->hasEnded(); }
    void stopPausing() override { m_inner->stopPausing(); }

protected:
    /// Up to `size` more bytes of the inner stream.
    std::string take(std::size_t size);

    std::unique_ptr<ByteStream> m_inner;
};

/// Lets the first bytes be looked at before they are read.
class PeekStream : public FilterStream {
public:
    using FilterStream::FilterStream;

    /// Fewer than `size` if there are no more for now.
    std::string_view peek(std::size_t size);
    std::size_t read(char *into, std::size_t size) override;

private:
    std::string m_head;
    std::exception_ptr m_damage;
};

/// Moves the start of `held` to `into`.
std::size_t handOver(std::string &held, char *into, std::size_t size);

} // namespace spanreel
