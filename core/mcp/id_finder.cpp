#include "core/mcp/id_finder.hpp"

#include <utility>

#include "core/document/encoding.hpp"
#include "core/document/text.hpp"

namespace cac::service {
namespace {

constexpr std::size_t longestFoundId = 4096;

}  // namespace

void IdFinder::feed(std::string_view piece) {
    for (const char letter : piece) {
        if (finished_) return;
        if (!inString_) {
            takeOutsideString(letter);
            continue;
        }
        keep(letter);
        inString_ = escaped_ || letter != '"';
        escaped_ = !escaped_ && letter == '\\';
    }
}

void IdFinder::takeOutsideString(char letter) {
    if (letter == ' ' || letter == '\t' || letter == '\r') return;
    if (depth_ == 0 && utf8ByteOrderMark.find(letter) != std::string_view::npos) return;
    if (depth_ == 0 && letter != '{') {
        finished_ = true;  // Such as a line of a log that quotes a message.
    } else if (letter == '{' || letter == '[') {
        ++depth_;
    } else if (letter == '}' || letter == ']') {
        finished_ = --depth_ == 0;
        if (finished_) endMember();
    } else if (depth_ == 1 && letter == ',') {
        endMember();
    } else if (depth_ == 1 && letter == ':') {
        key_ = Written::scan(std::exchange(token_, {})).value_or(Written()).text();
        isRequest_ = isRequest_ || key_ == "method";
        isAnswer_ = isAnswer_ || key_ == "result" || key_ == "error";
    } else {
        inString_ = letter == '"';
        keep(letter);
    }
}

void IdFinder::keep(char letter) {
    if (depth_ == 1 && token_.size() <= longestFoundId) token_ += letter;
}

void IdFinder::endMember() {
    if (key_ == "id" && token_.size() <= longestFoundId) {
        if (const auto id = Written::scan(token_); id && isUsableId(*id)) id_ = *id;
    }
    key_.clear();
    token_.clear();
}

bool isUsableId(const Written& id) { return id.isNumber() || (id.isText() && !firstInvalidUtf8(id.bytes())); }

}  // namespace cac::service
