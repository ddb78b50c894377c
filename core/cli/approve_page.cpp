// The page on the approver's own machine: its script, and what a yes says, then come from no gateway.
#include <csignal>

#include "core/cli/desk.hpp"
#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "core/gateway/validation.hpp"
#include "core/http/approval_page.hpp"
#include "core/http/http_server.hpp"

namespace cac::cli {
namespace {

service::HttpResponse answerAtDesk(const Desk& desk, const std::string& tokenHash,
                                   const service::HttpRequest& request) {
    if (auto file = service::approvalPageFile(request)) return *file;
    if (sha256Hex(request.authorization) != tokenHash)
        return service::errorResponse(401, "Open the link that `cac approve --page` printed.");
    try {
        if (request.method == "GET" && request.target.starts_with("/v1/approvals"))
            return {200, compactJson(service::approvalsFor(*desk.policy, desk.list, request, gateway::systemTime()))};
        if (request.method != "POST" || request.target != "/v1/receipts")
            return service::errorResponse(404, "there is no such route");
        desk.hand(orThrow(
            loadWith(orThrow(parseDocument("body", request.body, Syntax::StrictJson)), "receipt", readEnvelope)));
        return {200, "{}"};
    } catch (const BadInput& error) {
        return service::errorResponse(400, error.diagnostics().front().message);
    } catch (const std::exception& error) {
        return service::errorResponse(503, error.what());
    }
}

}  // namespace

int serveApprovalPage(const Options& options) {
    sigset_t signals;
    sigemptyset(&signals);
    for (const int number : {SIGINT, SIGTERM}) sigaddset(&signals, number);
    pthread_sigmask(SIG_BLOCK, &signals, nullptr);

    const Desk desk = deskOf(options);
    const std::string token = randomHex(16);
    const service::HttpServer server({.port = options.port},
                                     [&, hash = sha256Hex("Bearer " + token)](const service::HttpRequest& request) {
                                         return answerAtDesk(desk, hash, request);
                                     });
    print(server.url() + "/approve#token=" + token + "\n");
    for (int received = 0; sigwait(&signals, &received) != 0;) continue;
    return exitSuccess;
}

}  // namespace cac::cli
