#include "models/capture_titles.h"

#include "core/ingest/loader.h"

namespace spanreel {

std::string firstQuestionIn(const std::filesystem::path &capture, const Lens &lens)
{
    constexpr std::uint64_t enoughBytes = 16 << 20;
    const auto store = std::make_shared<Store>();
    Loader loader(store, {capture.string()});
    readUntil(loader, [&] { return loader.bytesRead() > enoughBytes; });
    const auto overview = store->overview();
    return overview->conversations.empty() ? "" : lens.title(*store, *overview->conversationsByTime().front());
}

} // namespace spanreel
