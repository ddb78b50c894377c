#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "core/http/message.hpp"

namespace cac::service {

// Takes one HTTP/1.1 request from bytes as they arrive. Its limits hold however those are cut into pieces.
class RequestReader {
public:
    static constexpr std::size_t headerBytes = 8192;

    explicit RequestReader(std::uint64_t bodyBytes);
    RequestReader(const RequestReader&) = delete;
    RequestReader& operator=(const RequestReader&) = delete;
    ~RequestReader();

    // Removes from `unread` what it can use, and stops at the end of the header and of the request.
    // A result is the answer to give before closing.
    std::optional<HttpResponse> take(std::string& unread);

    [[nodiscard]] bool hasHeader() const { return hasHeader_; }
    [[nodiscard]] bool isDone() const;
    [[nodiscard]] bool hasBegun() const { return begun_; }
    [[nodiscard]] bool expectsContinue() const;
    [[nodiscard]] bool keepsAlive() const;
    HttpRequest& request() { return request_; }

private:
    [[nodiscard]] std::optional<HttpResponse> checkSize(std::size_t unparsed) const;
    std::optional<HttpResponse> takeHeader();

    struct Parser;
    std::unique_ptr<Parser> parser_;
    std::uint64_t bodyBytes_;
    std::uint64_t taken_ = 0;  // Of the header until that has ended, and then of the body.
    bool begun_ = false;
    bool hasHeader_ = false;
    HttpRequest request_;
};

}  // namespace cac::service
