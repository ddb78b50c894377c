#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace cac::service {

// Takes the data of server-sent events from bytes, however those are cut into pieces.
class EventStream {
public:
    std::vector<std::string> feed(std::string_view bytes);
    [[nodiscard]] std::size_t heldBytes() const { return line_.size() + data_.size(); }

private:
    std::string line_;
    std::string data_;
    bool isAfterReturn_ = false;
};

}  // namespace cac::service
