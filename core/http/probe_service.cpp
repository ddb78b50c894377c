#include "core/http/probe_service.hpp"

#include <fmt/core.h>

#include <csignal>
#include <cstdio>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/http/routes.hpp"
#include "core/policy/formats.hpp"

namespace cac::service {
namespace {

// The gateway passes "probeError" on to the agent, as it does not with what any other adapter says.
HttpResponse probeFailure(unsigned status, const std::string& why) {
    return {status, compactJson(objectOf({{"error", why}, {"probeError", why}})) + "\n"};
}

BoundProposal boundIn(const Config& config, const Node& proposal) {
    auto bound = bindProposal(*config.policy, orThrow(loadWith(documentOf(proposal), "proposal", readProposal)));
    if (!bound) throw BadInput("the proposal does not suit the probe's policy: " + bound.error());
    return std::move(*bound);
}

tl::expected<Node, std::string> askSource(const Config& config, const Node& question) {
    const std::string& source = question.at("source").text();
    if (!config.sources.contains(source)) throw BadInput("there is no probe for the source " + quote(source));
    const Adapter& adapter = config.sources.at(source);
    const BoundProposal bound = boundIn(config, question.at("proposal"));
    gateway::Acquisition acquisition{source, &bound,  question.at("stateVersion").text(),
                                     {},     nullptr, adapter.timeoutMs};
    for (const Node& request : question.at("requests").items())
        acquisition.requests.push_back({.obligation = request.at("obligation").text()});
    return acquirerOf(adapter)(acquisition).map([](const std::vector<SignedEnvelope>& receipts) {
        Node list = listOf();
        for (const SignedEnvelope& receipt : receipts) list.push(nodeOf(receipt));
        return list;
    });
}

tl::expected<Node, std::string> askSnapshot(const Config& config, const Node& proposal) {
    if (!config.snapshot) throw BadInput("there is no probe for the snapshot");
    return takeSnapshot(*config.snapshot, boundIn(config, proposal)).map([](const Snapshot& taken) {
        return nodeOf(taken);
    });
}

HttpResponse answerProbeRequest(const Config& config, const HttpRequest& request) {
    if (request.target == "/health") return {200, "{\"status\":\"ok\"}\n"};
    const bool isSnapshot = request.target == "/v1/snapshot";
    if (!isSnapshot && request.target != "/v1/evidence") return errorResponse(404, "there is no such route");
    if (auto refusal = checkAccess(authenticate(config, request.authorization), Right::Probe)) return *refusal;
    if (request.method != "POST") return errorResponse(405, "use POST");
    try {
        const Node body = orThrow(parseDocument("body", request.body, Syntax::StrictJson)).root;
        const auto answer = isSnapshot ? askSnapshot(config, body) : askSource(config, body);
        if (answer) return {200, compactJson(*answer) + "\n"};
        report("a probe gave nothing: " + answer.error());
        return probeFailure(502, answer.error());
    } catch (const BadInput& error) {
        return probeFailure(400, error.diagnostics().front().message);
    } catch (const std::exception& error) {
        report("internal error: " + printable(error.what()));
        return errorResponse(500, "internal error");
    }
}

}  // namespace

void serveProbes(const std::filesystem::path& configFile) {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGINT, SIGTERM}) sigaddset(&signals, number);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);

    const Config config = orThrow(loadConfig(configFile, Purpose::Probe));
    warnOfSharedKeys(config);
    const HttpServer server(config.listening,
                            [&](const HttpRequest& request) { return answerProbeRequest(config, request); });
    fmt::print("{}\n", server.url());
    std::fflush(stdout);
    for (int received = 0; sigwait(&signals, &received) != 0;) continue;
}

}  // namespace cac::service
