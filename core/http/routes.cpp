#include "core/http/routes.hpp"

#include <strings.h>

#include <algorithm>
#include <chrono>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/escalation.hpp"
#include "core/http/approval_page.hpp"
#include "core/policy/formats.hpp"
#include "core/store/revocation.hpp"
#include "core/store/running.hpp"
#include "core/store/totals.hpp"

namespace cac::service {
namespace {

struct Call {
    const Deployment& deployment;
    Metrics& metrics;
    const HttpRequest& request;
    const Caller* caller;  // Null only on a route that needs no right.

    [[nodiscard]] const LoadedPolicy& policy() const { return *deployment.config.policy; }
    [[nodiscard]] gateway::Store& store() const { return *deployment.loop.store; }
    [[nodiscard]] Millis now() const { return deployment.loop.controller.gateway.clock(); }
    [[nodiscard]] Document body() const { return orThrow(parseDocument("body", request.body, Syntax::StrictJson)); }
};

HttpResponse json(unsigned status, const Node& body) { return {status, compactJson(body) + "\n"}; }

// The principal is the caller's. The body may repeat it, and may not contradict it.
bool speakAs(const Caller& caller, Node& proposal) {
    if (proposal.as<Node::Object>() == nullptr) return true;  // The reader will say what is wrong.
    if (proposal.at("principal").isNull()) proposal["principal"] = caller.principal;
    return proposal.at("principal") == Node(caller.principal);
}

HttpResponse impersonation(const Caller& caller) {
    return errorResponse(403, "this token speaks only for the principal " + quote(caller.principal));
}

HttpResponse admit(const Call& call) {
    Document body = call.body();
    if (!speakAs(*call.caller, body.root)) return impersonation(*call.caller);
    const Proposal proposal = orThrow(loadWith(body, "proposal", readProposal));
    if (const auto& passing = call.deployment.passing) {
        const gateway::Observed observed = observeProposal(call.deployment.loop, *passing, proposal);
        call.metrics.countDecision(observed.wouldBe.decision);
        Node answer = nodeOf(observed.passed, call.policy());
        answer.erase("risk");  // Only the real policy's means anything.
        answer["mode"] = nameOf(gateway::Mode::Observe);
        answer["wouldBe"] = nodeOf(observed.wouldBe, call.policy());
        return json(200, answer);
    }
    const auto admission = gateway::pursue(call.deployment.loop, proposal);
    call.metrics.countDecision(admission.decision);
    return json(200, nodeOf(admission, call.policy()));
}

HttpResponse dispatch(const Call& call) {
    Document body = call.body();
    if (body.root.find("proposal") != nullptr && !speakAs(*call.caller, body.root["proposal"])) {
        return impersonation(*call.caller);
    }
    const gateway::Presentation presentation = orThrow(loadWith(body, "body", [&](const Field& root) {
        root.allowOnly({"certificate", "proposal"});
        return gateway::Presentation{readEnvelope(root.required("certificate")),
                                     readProposal(root.required("proposal")), call.caller->principal};
    }));
    const auto& targets = call.deployment.config.targets;
    if (!targets.contains(presentation.proposal.action)) {
        return errorResponse(422, "this gateway has no target for " + quote(presentation.proposal.action));
    }
    const auto target = [&](const gateway::ValidatedOperation& operation) {
        return perform(targets.at(operation.proposal().action), operation);
    };
    auto dispatched = gateway::dispatchInTurn(call.deployment.gate(), call.store(), presentation, target);
    call.metrics.countDispatch(dispatched);
    if (!dispatched) {
        const gateway::Refusal& refusal = dispatched.error();
        Node answer = objectOf({{"dispatched", false}});
        for (const Node why = nodeOf(refusal); const Member& member : why.members()) answer[member.key] = member.value;
        return json(refusal.reason == gateway::RefusalReason::Store ? 503 : 409, answer);
    }
    return json(200, objectOf({{"dispatched", true},
                               {"outcome", nameOf(dispatched->outcome)},
                               {"detail", dispatched->detail},
                               {"output", std::move(dispatched->output)}}));
}

HttpResponse deliver(const Call& call) {
    const SignedEnvelope envelope = orThrow(loadWith(call.body(), "receipt", readEnvelope));
    const auto delivery =
        gateway::deliver(call.store(), call.policy(), envelope, call.now(), call.deployment.config.receiptsPerSource);
    if (delivery.status == gateway::Delivery::Status::Stored) return json(200, objectOf({{"id", delivery.id}}));
    return errorResponse(delivery.status == gateway::Delivery::Status::Full ? 429 : 422, delivery.detail);
}

Node::List escalationsOf(const Call& call, const std::optional<std::string>& digits, bool current) {
    if (!digits) return gateway::pendingEscalations(call.store(), call.policy(), call.now());
    if (!gateway::isDigestPrefix(*digits)) throw BadInput("\"digest\" must be 16 to 64 lower-case hex digits");
    auto entries = gateway::escalationsByDigest(call.store(), call.policy(), *digits, call.now());
    if (current) gateway::addCurrentVersions(entries, call.policy(), call.deployment.loop.controller.gateway.snapshot);
    return entries;
}

HttpResponse listEscalations(const Call& call) {
    const bool current = queryValue(call.request, "current") == "true";
    return json(200, objectOf({{"escalations", escalationsOf(call, queryValue(call.request, "digest"), current)}}));
}

HttpResponse listApprovals(const Call& call) {
    return json(200,
                approvalsFor(call.policy(), std::bind_front(escalationsOf, std::cref(call)), call.request, call.now()));
}

gateway::Revocation readRevocation(const Field& root) {
    root.allowOnly({"nonce", "subject", "source"});
    std::vector<gateway::Revocation> named;
    for (std::size_t kind = 0; kind < gateway::revocableNames.size(); ++kind) {
        const Field name = root[gateway::revocableNames.at(kind)];
        if (!name.present()) continue;
        named.push_back({static_cast<gateway::Revocable>(kind), name.text()});
        if (auto objection = checkRevocation(named.back())) name.error(*objection);
    }
    if (named.size() != 1) root.error(R"(give exactly one of "nonce", "subject" and "source")");
    return named.empty() ? gateway::Revocation() : named.front();
}

HttpResponse revoke(const Call& call) {
    const gateway::Revocation revocation = orThrow(loadWith(call.body(), "revocation", readRevocation));
    const Millis now = call.now();
    call.store().write([&](gateway::Database& database) { revoke(database, revocation, call.caller->principal, now); });
    Node answer = objectOf({{"revoked", true}});
    if (auto doubt = doubtAbout(revocation)) answer["warning"] = *doubt;
    return json(200, answer);
}

HttpResponse listRunning(const Call& call) {
    Node all = listOf();
    call.store().read([&](gateway::Database& database) {
        for (const gateway::Running& running : gateway::listRunning(database)) all.push(nodeOf(running));
    });
    return json(200, objectOf({{"running", std::move(all)}}));
}

HttpResponse listTotals(const Call& call) {
    constexpr std::size_t mostTotals = 10'000;
    Node answer = objectOf({{"totals", listOf()}, {"complete", true}});
    gateway::listTotals(call.store(), call.now(), [&](const Node& total) {
        const bool fits = answer.at("totals").items().size() < mostTotals;
        if (fits) answer["totals"].push(total);
        answer["complete"] = fits;
        return fits;
    });
    return json(200, answer);
}

HttpResponse resolve(const Call& call) {
    const auto resolution = orThrow(loadWith(call.body(), "resolution", [](const Field& root) {
        constexpr std::array<std::string_view, 2> outcomes{"failed", "succeeded"};
        root.allowOnly({"nonce", "outcome"});
        return std::pair(root.required("nonce").text(),
                         root.required("outcome").choice(outcomes) == 1 ? Stage::Succeeded : Stage::Failed);
    }));
    if (auto objection = gateway::checkNonce(resolution.first)) throw BadInput(*objection);
    bool wasRunning = false;
    call.store().write([&](gateway::Database& database) {
        wasRunning =
            gateway::resolveRunning(database, resolution.first, resolution.second, call.caller->principal, call.now());
    });
    return wasRunning ? json(200, objectOf({{"resolved", true}})) : errorResponse(409, "no such dispatch is running");
}

HttpResponse health(const Call& call) {
    if (call.request.serverIsFull) return errorResponse(503, "every place for a request is taken");
    if (auto objection = checkReadiness(call.deployment)) return errorResponse(503, *objection);
    return json(200, objectOf({{"status", "ok"},
                               {"policyDigest", call.policy().digest},
                               {"mode", nameOf(call.deployment.config.mode)}}));
}

HttpResponse metrics(const Call& call) {
    return {200, call.metrics.render(call.policy(), call.deployment.config.unchecked), "text/plain; version=0.0.4"};
}

HttpResponse describe(const Call& /*call*/) {
    static const std::string description = prettyJson(openApiDescription());
    return {200, description};
}

struct Route {
    std::string_view method;
    std::string_view path;
    std::optional<Right> right;
    HttpResponse (*answer)(const Call&);
};
constexpr std::array<Route, 12> routes{{
    {"POST", "/v1/admit", Right::Admit, admit},
    {"POST", "/v1/dispatch", Right::Dispatch, dispatch},
    {"POST", "/v1/receipts", Right::Deliver, deliver},
    {"GET", "/v1/escalations", Right::Review, listEscalations},
    {"GET", "/v1/approvals", Right::Review, listApprovals},
    {"POST", "/v1/revocations", Right::Revoke, revoke},
    {"GET", "/v1/running", Right::Review, listRunning},
    {"GET", "/v1/totals", Right::Review, listTotals},
    {"POST", "/v1/resolutions", Right::Resolve, resolve},
    {"GET", "/v1/openapi.json", std::nullopt, describe},
    {"GET", "/health", std::nullopt, health},
    {"GET", "/metrics", std::nullopt, metrics},
}};

const Route* routeOf(const HttpRequest& request) {
    return std::ranges::find(routes, std::string_view(request.target).substr(0, request.target.find('?')),
                             &Route::path);
}

HttpResponse badRequest(const Diagnostics& diagnostics) {
    Node body = objectOf({{"error", diagnostics.front().message}});
    for (const Diagnostic& diagnostic : diagnostics) {
        body["problems"].push(objectOf({{"message", diagnostic.message},
                                        {"line", diagnostic.place.line},
                                        {"column", diagnostic.place.column},
                                        {"help", diagnostic.help}}));
    }
    return json(400, body);
}

HttpResponse withHeader(HttpResponse response, std::string name, std::string_view value) {
    response.headers.emplace_back(std::move(name), value);
    return response;
}

HttpResponse follow(const Route& route, const Call& call) {
    const bool isGet = route.method == "GET";
    if (call.request.method != route.method && !(isGet && call.request.method == "HEAD")) {
        return withHeader(errorResponse(405, "use " + std::string(route.method)), "Allow",
                          isGet ? "GET, HEAD" : route.method);
    }
    if (auto refusal = route.right ? checkAccess(call.caller, *route.right) : std::nullopt) return *refusal;
    try {
        return route.answer(call);
    } catch (const BadInput& error) {
        return badRequest(error.diagnostics());
    } catch (const gateway::StoreError& error) {
        report(error.what());
        return errorResponse(503, "the store is unavailable");
    } catch (const std::exception& error) {
        report("internal error: " + printable(error.what()));
        return errorResponse(500, "internal error");
    }
}

}  // namespace

// Looking up a hash leaks nothing by its timing that would help to guess a token.
const Caller* authenticate(const Config& config, const std::string& authorization) {
    constexpr std::string_view scheme = "Bearer ";
    if (authorization.size() <= scheme.size() ||
        strncasecmp(authorization.c_str(), scheme.data(), scheme.size()) != 0) {
        return nullptr;
    }
    const auto caller = config.callers.find(sha256Hex(authorization.substr(scheme.size())));
    return caller == config.callers.end() ? nullptr : &caller->second;
}

std::optional<HttpResponse> checkAccess(const Caller* caller, Right right) {
    if (caller == nullptr)
        return withHeader(errorResponse(401, "a known bearer token is required"), "WWW-Authenticate", "Bearer");
    if (caller->rights.contains(right)) return std::nullopt;
    return errorResponse(403, "this token may not " + std::string(rightNames.at(static_cast<std::size_t>(right))));
}

Urgency urgencyOf(const Deployment& deployment, const HttpRequest& request) {
    const Route* route = routeOf(request);
    if (route == routes.end() || !route->right) return Urgency::Probe;
    const Caller* caller = authenticate(deployment.config, request.authorization);
    if (caller == nullptr || !caller->rights.contains(*route->right)) return Urgency::Probe;
    if (route->right == Right::Revoke || route->right == Right::Resolve) return Urgency::Urgent;
    return route->right == Right::Deliver || route->right == Right::Review ? Urgency::Delivery : Urgency::Ordinary;
}

HttpResponse answerRequest(const Deployment& deployment, Metrics& metrics, const HttpRequest& request) {
    if (auto file = approvalPageFile(request)) return *file;
    const auto started = std::chrono::steady_clock::now();
    const Call call{deployment, metrics, request, authenticate(deployment.config, request.authorization)};
    const Route* route = routeOf(request);
    HttpResponse response = route == routes.end() ? errorResponse(404, "there is no such route") : follow(*route, call);
    response.authenticated = call.caller != nullptr;
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - started;
    metrics.countRequest(route == routes.end() ? "other" : route->path, response.status, taken.count());
    return response;
}

}  // namespace cac::service
