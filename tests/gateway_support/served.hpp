#pragma once

#include <mutex>
#include <string>

#include "core/http/http_server.hpp"
#include "tests/gateway_support/background.hpp"
#include "tests/gateway_support/shop.hpp"

// `cac serve` over the shop, a client for it, and a target behind it, all on 127.0.0.1.
namespace cac::testing {

struct HttpAnswer {
    int status = 0;  // Zero if the connection failed or closed.
    std::string body;
    [[nodiscard]] Node json() const { return jsonOf(body); }
};

// Keeps its connection, and unlike libcurl never repeats a request.
class Client {
public:
    explicit Client(int port) : port_(port) {}

    // A GET if the body is null. The token is the caller's name.
    HttpAnswer call(const std::string& caller, const std::string& route, const Node& body = {});
    void send(const std::string& bytes);
    HttpAnswer receive();

private:
    int port_;
    service::Descriptor socket_;
    std::string unread_;
};

// Counts the operations that reach it, by nonce.
class CountingTarget {
public:
    CountingTarget();
    [[nodiscard]] std::string url() const { return server_.url(); }
    [[nodiscard]] ByName<int> hits() const;

private:
    mutable std::mutex mutex_;
    ByName<int> hits_;
    service::HttpServer server_;
};

// For a folder that Shop::writeTo filled. Its callers are "agent", "other", "source" and "operator".
Node shopConfig(const std::string& targetUrl);

struct Served {
    explicit Served(const std::string& configFile);
    Background process;
    std::string url;
    int port;
};

Node dispatchBody(const gateway::Presentation& presentation);

}  // namespace cac::testing
