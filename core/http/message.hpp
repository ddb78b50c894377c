#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cac::service {

struct HttpRequest {
    std::string method;
    std::string target;  // The path and the query.
    std::string authorization;
    std::string body;
    bool serverIsFull = false;  // An ordinary request would be turned away just now.
    std::optional<std::string> origin;
    std::string mcpSession;
    std::string mcpVersion;
};

struct HttpResponse {
    unsigned status = 200;
    std::string body;
    std::string contentType = "application/json";
    std::vector<std::pair<std::string, std::string>> headers;
    bool authenticated = false;  // Only a known caller keeps its connection, or strangers could hold them all.

    using Send = std::function<bool(const std::string& bytes)>;  // False once the client has gone.
    std::function<void(const Send&)> stream;                     // In place of `body`. The connection ends with it.
};

// `{"error": message}`
HttpResponse errorResponse(unsigned status, const std::string& message);

}  // namespace cac::service
