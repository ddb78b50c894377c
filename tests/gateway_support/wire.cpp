#include "tests/gateway_support/wire.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>

#include "core/document/write.hpp"

namespace cac::testing {
namespace {

// For both reading and writing, so that opening it waits for nobody.
service::Descriptor newFifo(const std::string& path) {
    mkfifo(path.c_str(), 0600);
    return service::Descriptor(open(path.c_str(), O_RDWR | O_CLOEXEC | O_NONBLOCK));
}

}  // namespace

Wire::Wire(const Node& policy, const Node& settings)
    : heard_(newFifo(folder_ / "heard")),
      said_(newFifo(folder_ / "said")),
      lines_(heard_.number(), std::size_t{1} << 24U, [this] { return service::deadlineIn(0) > deadline_; }) {
    folder_.write("policy.json", prettyJson(policy));
    Node grant = yaml("{principal: agent, scope: [tools/*]}");
    for (const Member& action : policy.at("actions").members()) grant["actions"].push(action.key);
    folder_.write("grants.json", prettyJson(listOf({grant})));
    Node config = yaml("{cac: 1, policy: policy.json, unchecked: true, grants: grants.json, principal: agent}");
    for (const Member& setting : settings.members()) config[setting.key] = setting.value;
    proxy_.emplace(Names{programPath("cac"), "mcp", "--config", folder_.write("cac.json", prettyJson(config)), "--",
                         "sh", "-c", R"(cat "$0" & cat >"$1")", folder_ / "said", folder_ / "heard"});
}

void Wire::serverSays(const std::string& line) const {
    service::writeAll(said_.number(), line + "\n", service::deadlineIn(60'000));
}

std::string Wire::serverHears() {
    deadline_ = service::deadlineIn(60'000);
    auto line = lines_.next();
    if (!line) throw std::runtime_error("the server was sent nothing; the proxy said:\n" + proxy_->errors());
    return std::move(line->text);
}

std::string Wire::serverAnswers(const std::string& result) {
    std::string request = serverHears();
    serverSays(rpcResult(idOfForwarded(request), result));
    return request;
}

void Wire::awaitInput() const { service::waitUntilReady(heard_.number(), POLLIN, service::deadlineIn(60'000)); }

bool Wire::serverHeardNothing() {
    clientSays(rpcRequest("ping", "{}", R"("marker")"));
    const bool pingIsNext = has(serverAnswers("{}"), R"("method":"ping")");
    return clientHears() == rpcResult(R"("marker")", "{}") && pingIsNext;
}

Node toolsPolicy(const std::string& actions) {
    Node policy = yaml("{cac: 1, id: tools, epoch: 1, lightweightUpTo: {severity: low}, actions: " + actions + "}");
    for (Member& action : *policy["actions"].as<Node::Object>()) {
        if (action.value.find("risk") == nullptr) action.value["risk"]["severity"] = "low";
    }
    return policy;
}

std::string rpcRequest(const std::string& method, const std::string& params, const std::string& id) {
    return R"({"jsonrpc":"2.0","id":)" + id + R"(,"method":")" + method + R"(","params":)" + params + "}";
}

std::string rpcResult(const std::string& id, const std::string& result) {
    return R"({"jsonrpc":"2.0","id":)" + id + R"(,"result":)" + result + "}";
}

std::string idOfForwarded(const std::string& line) {
    const std::size_t start = line.find(':') + 1;
    return line.substr(start, line.find(',') - start);
}

std::string forwarded(const std::string& id, const std::string& method, const std::string& params) {
    return R"({"id":)" + id + R"(,"method":")" + method + R"(","params":)" + params + R"(,"jsonrpc":"2.0"})";
}

}  // namespace cac::testing
