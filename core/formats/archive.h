#pragma once

#include "core/formats/byte_stream.h"

#include <functional>

namespace spanreel {

using MemberVisitor = std::function<bool(const std::string &name, std::unique_ptr<ByteStream> content)>;

// These hand each file in an archive to `visit`, until that returns false. They throw Error at damage.
void forEachTarMember(ByteStream &tar, const MemberVisitor &visit);
/// A zip archive has its directory at its end, so it must be a file.
void forEachZipMember(const File &zip, const MemberVisitor &visit);

/// The content of xz or bzip2 data.
std::unique_ptr<ByteStream> withoutXzOrBzip2(std::unique_ptr<ByteStream> input);

} // namespace spanreel
