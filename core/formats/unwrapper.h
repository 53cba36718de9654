#pragma once

#include "core/formats/byte_stream.h"

namespace spanreel {

/// Takes compression and wide text encodings off a stream, judging each layer by its first bytes.
class Unwrapper {
public:
    enum class Content : std::uint8_t { NotKnownYet, Plain, Tar, Zip };

    /// `allowance` is how many bytes all layers together may still make; past it, a read throws Error.
    Unwrapper(std::unique_ptr<ByteStream> stream, std::int64_t &allowance);

    /// Call it again while the content is not known. Throws Error.
    Content unwrap();
    ByteStream &stream() { return *m_stream; }
    /// The first bytes of the content.
    const std::string &head() const { return m_head; }
    /// Whether the content is the stream that was given.
    bool isUnchanged() const { return m_layers == 0; }

private:
    bool takeOffLayer();

    std::unique_ptr<PeekStream> m_stream;
    std::int64_t &m_allowance;
    std::string m_head;
    int m_layers = 0;
};

/// `stream`, but each byte that it gives counts against `allowance`.
std::unique_ptr<ByteStream> limited(std::unique_ptr<ByteStream> stream, std::int64_t &allowance);

} // namespace spanreel
