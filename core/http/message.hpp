#pragma once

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
};

struct HttpResponse {
    unsigned status = 200;
    std::string body;
    std::string contentType = "application/json";
    std::vector<std::pair<std::string, std::string>> headers;
    bool authenticated = false;  // Only a known caller keeps its connection, or strangers could hold them all.
};

// `{"error": message}`
HttpResponse errorResponse(unsigned status, const std::string& message);

}  // namespace cac::service
