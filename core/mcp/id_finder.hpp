#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "core/mcp/written.hpp"

namespace cac::service {

// Finds the id of a message that is too long to keep or too broken to read, wherever in it that stands,
// so that whoever waits under that id can be told. Nothing else is ever done on its word.
class IdFinder {
public:
    void feed(std::string_view piece);

    [[nodiscard]] Written requestId() const { return isRequest_ ? id_ : Written(); }
    [[nodiscard]] Written answerId() const { return isAnswer_ && !isRequest_ ? id_ : Written(); }

private:
    void takeOutsideString(char letter);
    void keep(char letter);
    void endMember();

    std::size_t depth_ = 0;
    bool inString_ = false;
    bool escaped_ = false;
    bool finished_ = false;
    std::string token_;
    std::string key_;
    Written id_;
    bool isRequest_ = false;
    bool isAnswer_ = false;
};

// Text or a number, which can be repeated in an answer.
bool isUsableId(const Written& id);

}  // namespace cac::service
