#include "core/adapters/line_reader.hpp"

#include <poll.h>
#include <unistd.h>

#include <cerrno>

#include "core/adapters/process.hpp"

namespace cac::service {

std::optional<LineReader::Line> LineReader::next(const std::function<void(std::string_view)>& skipped) {
    Line line;
    do {
        const std::size_t end = unread_.find('\n');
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
