#pragma once

#include <optional>
#include <string>

#include "tests/gateway_support/background.hpp"

namespace cac::testing {

// `cac mcp`, with the test at both of its ends: the server only copies lines to and from it.
class Wire {
public:
    // For the agent "agent", who is granted each of the policy's actions. `settings` join the configuration.
    explicit Wire(const Node& policy, const Node& settings = {});

    void clientSays(const std::string& line) const { proxy_->writeLine(line); }
    std::string clientHears() { return proxy_->readLine(); }
    void serverSays(const std::string& line) const;
    std::string serverHears();
    // Gives the next request this result, and returns that request.
    std::string serverAnswers(const std::string& result);
    // Waits until the server is being sent something, and reads none of it.
    void awaitInput() const;
    // Whether the server has been sent nothing since the last line that it heard.
    bool serverHeardNothing();

    Background& proxy() { return *proxy_; }
    [[nodiscard]] const Scratch& folder() const { return folder_; }

private:
    Scratch folder_;
    service::Descriptor heard_;
    service::Descriptor said_;
    service::Deadline deadline_;
    service::LineReader lines_;
    std::optional<Background> proxy_;
};

// With only lightweight actions, given in YAML.
Node toolsPolicy(const std::string& actions);

std::string rpcRequest(const std::string& method, const std::string& params, const std::string& id = "1");
std::string rpcResult(const std::string& id, const std::string& result);
// Of a request as the proxy writes it.
std::string idOfForwarded(const std::string& line);
// The line that the proxy writes for this request, under that id.
std::string forwarded(const std::string& id, const std::string& method, const std::string& params);

}  // namespace cac::testing
