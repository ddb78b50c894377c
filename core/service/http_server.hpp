#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace cac::service {

struct Listening {
    struct Tls {
        std::filesystem::path certificate;
        std::filesystem::path key;
        bool operator==(const Tls&) const = default;
    };
    std::string address = "127.0.0.1";
    std::uint16_t port = 7420;  // Zero takes any free one.
    std::optional<Tls> tls;
    std::int64_t bodyBytes = 262'144;
    std::int64_t connections = 256;
    std::int64_t requestMs = 10'000;  // For a whole request to arrive, idle time included, and again for its answer.
    bool operator==(const Listening&) const = default;
};

// Nothing if the text is not an IP address.
std::optional<bool> isLoopback(const std::string& address);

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
