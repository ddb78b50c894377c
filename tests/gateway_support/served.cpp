#include "tests/gateway_support/served.hpp"

#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <array>

#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"

namespace cac::testing {

HttpAnswer Client::call(const std::string& caller, const std::string& route, const Node& body) {
    const std::string text = body.isNull() ? "" : compactJson(body);
    send((body.isNull() ? "GET " : "POST ") + route + " HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer " + caller +
         "\r\nContent-Length: " + std::to_string(text.size()) + "\r\n\r\n" + text);
    return receive();
}

void Client::send(const std::string& bytes) {
    if (socket_.number() < 0) {
        unread_.clear();
        socket_ = service::Descriptor(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
        const sockaddr_in address{.sin_family = AF_INET,
                                  .sin_port = htons(static_cast<std::uint16_t>(port_)),
                                  .sin_addr = {htonl(INADDR_LOOPBACK)}};
        if (connect(socket_.number(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) return;
    }
    ::send(socket_.number(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

HttpAnswer Client::receive() {
    constexpr std::string_view lengthHeader = "Content-Length: ";
    while (true) {
        if (const std::size_t end = unread_.find("\r\n\r\n"); end != std::string::npos) {
            const std::string head = unread_.substr(0, end);
            const std::size_t at = head.find(lengthHeader);
            const std::size_t length = at == std::string::npos ? 0 : std::stoul(head.substr(at + lengthHeader.size()));
            if (unread_.size() >= end + 4 + length) {
                HttpAnswer answer{std::stoi(head.substr(9, 3)), unread_.substr(end + 4, length)};
                unread_.erase(0, end + 4 + length);
                if (has(head, "Connection: close")) socket_ = service::Descriptor();
                return answer;
            }
        }
        std::array<char, 8192> block{};
        const bool ready = service::waitUntilReady(socket_.number(), POLLIN, service::deadlineIn(60'000));
        const ssize_t count = ready ? recv(socket_.number(), block.data(), block.size(), 0) : 0;
        if (count <= 0) break;
        unread_.append(block.data(), static_cast<std::size_t>(count));
    }
    socket_ = service::Descriptor();
    return {};
}

CountingTarget::CountingTarget()
    : server_({.port = 0}, [this](const service::HttpRequest& request) {
          const std::string nonce = jsonOf(request.body).at("preconditions").at("nonce").text();
          const std::scoped_lock lock(mutex_);
          ++hits_[nonce];
          return service::HttpResponse{200, request.body};
      }) {}

ByName<int> CountingTarget::hits() const {
    const std::scoped_lock lock(mutex_);
    return hits_;
}

Node shopConfig(const std::string& targetUrl) {
    Node config = yaml(R"(
cac: 1
policy: policy.json
unchecked: true
grants: grants.json
mintKey: mint.pem
snapshot: {file: snapshot.json}
listen: {port: 0}
callers:
  - {principal: agent, may: [admit, dispatch]}
  - {principal: other, may: [admit, dispatch]}
  - {principal: source, may: [deliver]}
  - {principal: operator, may: [review, deliver, revoke, resolve]}
)");
    for (Node& caller : *config["callers"].as<Node::List>()) {
        const std::string hash = sha256Hex(caller.at("principal").text());
        caller["tokenSha256"] = hash;
    }
    config["targets"]["refund"]["url"] = targetUrl;
    return config;
}

Served::Served(const std::string& configFile)
    : process({programPath("cac"), "serve", "--config", configFile}),
      url(process.readLine()),
      port(std::stoi(url.substr(url.rfind(':') + 1))) {}

Node dispatchBody(const gateway::Presentation& presentation) {
    return objectOf({{"certificate", nodeOf(presentation.certificate)}, {"proposal", nodeOf(presentation.proposal)}});
}

}  // namespace cac::testing
