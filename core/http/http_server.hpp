#pragma once

#include <functional>
#include <memory>
#include <string>

#include "core/adapters/listening.hpp"
#include "core/http/connections.hpp"
#include "core/http/message.hpp"

namespace cac::service {

// HTTP/1.1 with a thread for each connection, so the handler may block. It is called from many threads.
class HttpServer {
public:
    using Handler = std::function<HttpResponse(const HttpRequest&)>;
    using Triage = std::function<Urgency(const HttpRequest&)>;  // Sees the request before its body has come.

    // Starts serving. Throws BadInput if the address or the TLS files cannot be used.
    HttpServer(
        const Listening& listening, Handler handler,
        Triage triage = [](const HttpRequest&) { return Urgency::Ordinary; });
    HttpServer(const HttpServer&) = delete;
    HttpServer& operator=(const HttpServer&) = delete;
    // Stops accepting, and waits until each request that is being handled has been answered.
    ~HttpServer();

    [[nodiscard]] std::string url() const;
    // For new connections. Throws BadInput, and then keeps the old certificate.
    void reloadTls();

private:
    class Listener;
    std::unique_ptr<Listener> listener_;
};

}  // namespace cac::service
