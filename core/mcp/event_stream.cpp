#include "core/mcp/event_stream.hpp"

#include <utility>

namespace cac::service {

std::vector<std::string> EventStream::feed(std::string_view bytes) {
    std::vector<std::string> events;
    for (const char letter : bytes) {
        if (std::exchange(isAfterReturn_, letter == '\r') && letter == '\n') continue;
        if (letter != '\r' && letter != '\n') {
            line_ += letter;
            continue;
        }
        if (line_.starts_with("data:")) data_.append(line_, 5).append("\n");
        if (line_.empty() && !data_.empty()) events.push_back(std::exchange(data_, {}));
        line_.clear();
    }
    return events;
}

}  // namespace cac::service
