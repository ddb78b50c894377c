#include "core/adapters/line_reader.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "core/adapters/process.hpp"

namespace cac::service {
namespace {

// Growing by steps would copy a long line twice over. Room that is not used takes no memory.
constexpr std::size_t longLine = std::size_t{256} << 10U;
constexpr std::size_t roomForLongLine = std::size_t{8} << 20U;

}  // namespace

std::optional<LineReader::Line> LineReader::next(const std::function<void(std::string_view)>& skipped) {
    Line line;
    do {
        const std::size_t end = unread_.find('\n');
        if (line.text.size() >= longLine && line.text.capacity() < std::min(roomForLongLine, mostBytes_)) {
            line.text.reserve(std::min(roomForLongLine, mostBytes_));
            widenPipe(descriptor_);
        }
        line.text.append(unread_, 0, end);
        unread_.remove_prefix(end == std::string::npos ? unread_.size() : end + 1);
        line.tooLong = line.tooLong || line.text.size() > mostBytes_;
        if (line.tooLong && skipped) skipped(line.text);
        if (line.tooLong) line.text.clear();
        if (end != std::string::npos) return line;
    } while (fill());
    return ended_ && (line.tooLong || !line.text.empty()) ? std::optional(std::move(line)) : std::nullopt;
}

bool LineReader::fill() {
    while (!ended_ && !stop_()) {
        if (!waitUntilReady(descriptor_, POLLIN, deadlineIn(100))) continue;
        const ssize_t count = read(descriptor_, block_.data(), block_.size());
        unread_ = {block_.data(), count > 0 ? static_cast<std::size_t>(count) : 0};
        ended_ = count == 0;
        if (count >= 0 || (errno != EINTR && errno != EAGAIN)) return count > 0;
    }
    return false;
}

}  // namespace cac::service
