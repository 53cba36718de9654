#include "core/formats/byte_stream.h"

#include "core/base/error.h"

namespace spanreel {

std::size_t handOver(std::string &held, char *into, std::size_t size)
{
    const std::size_t copied = held.copy(into, size);
    held.erase(0, copied);
    return copied;
}

std::size_t FileStream::read(char *into, std::size_t size)
{
    const std::size_t got = m_file->open()->readAt(m_offset, into, size);
    m_offset += got;
    m_bytesRead += got;
    return got;
}

std::size_t PipeStream::read(char *into, std::size_t size)
{
    while (m_held.empty() && !m_ended) {
        const auto piece = m_pipe->readStream();
        m_held = piece.value_or("");
        m_bytesRead += m_held.size();
        m_ended = (piece && piece->empty()) || m_stop.stop_requested();
        if (m_pauses)
            break;
    }
    return handOver(m_held, into, size);
}

std::string FilterStream::take(std::size_t size)
{
    std::string bytes(size, '\0');
    bytes.resize(m_inner->read(bytes.data(), size));
    return bytes;
}

std::string_view PeekStream::peek(std::size_t size)
{
    try {
        while (m_head.size() < size && !m_damage) {
            const std::string more = take(size - m_head.size());
            if (more.empty())
                break;
            m_head += more;
        }
    } catch (const Error &) {
        m_damage = std::current_exception();
    }
    if (m_head.empty() && m_damage)
        std::rethrow_exception(m_damage);
    return m_head;
}

std::size_t PeekStream::read(char *into, std::size_t size)
{
    if (!m_head.empty())
        return handOver(m_head, into, size);
    if (m_damage)
        std::rethrow_exception(m_damage);
    return m_inner->read(into, size);
}

} // namespace spanreel
