#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/adapters/listening.hpp"

namespace cac::service {

struct HttpRequest {
    std::string method;
    std::string target;
    std::string authorization;
    std::string body;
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

// HTTP/1.1 with a thread for each connection, so the handler may block. It is called from many threads.
class HttpServer {
public:
    using Handler = std::function<HttpResponse(const HttpRequest&)>;

    // Starts serving. Throws BadInput if the address or the TLS files cannot be used.
    HttpServer(const Listening& listening, Handler handler);
    HttpServer(const HttpServer&) = delete;
    HttpServer& operator=(const HttpServer&) = delete;
    // Stops accepting, and waits until each request that is being handled has been answered.
    ~HttpServer();

    [[nodiscard]] std::string url() const;

private:
    class Listener;
    std::unique_ptr<Listener> listener_;
};

}  // namespace cac::service
