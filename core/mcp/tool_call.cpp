#include "core/mcp/tool_call.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/gateway/lazy_dispatch.hpp"
#include "core/gateway/spending.hpp"
#include "core/mcp/arguments.hpp"
#include "core/store/log.hpp"

namespace cac::service {
namespace {

using gateway::Outcome;

constexpr std::size_t largestLazyCall = 16'384;  // Each is held in memory until it is logged.

std::string repetitionId(std::int64_t number) { return fmt::format("call {}", number); }

// An approval is for one proposal, once, but an agent sends the same bytes both to retry and to repeat.
// So the id counts how often this call has run on an approval: it holds still while the agent waits for one,
// also across restarts, and cannot be changed to escape a "no". Spent ids are 1…n, so bisection finds the next.
std::string nextId(const Deployment& deployment, Proposal proposal) {
    const auto isSpent = [&](std::int64_t number) {
        proposal.id = repetitionId(number);
        const auto bound = bindProposal(*deployment.config.policy, proposal);
        bool spent = false;
        if (bound) {
            deployment.loop.store->read(
                [&](gateway::Database& database) { spent = gateway::isApprovalSpent(database, bound->digest); });
        }
        return spent;
    };
    std::int64_t spent = 0;
    std::int64_t unspent = 1;
    while (isSpent(unspent)) spent = std::exchange(unspent, unspent * 2);
    while (unspent - spent > 1) {
        const std::int64_t middle = (spent + unspent) / 2;
        (isSpent(middle) ? spent : unspent) = middle;
    }
    return repetitionId(unspent);
}

std::string explain(const Policy& policy, const EvidenceRequest& request, const Discharge& discharge) {
    if (request.kind == ObligationKind::DualControl && request.sources && !request.sources->empty()) {
        Names people;
        for (const std::string& source : *request.sources) people.push_back(policy.sources.at(source).principal);
        return fmt::format("{} awaits approval, for which {} would suffice.", quote(request.obligation),
                           quoteAll(people));
    }
    std::string text = fmt::format(
        "{} needs evidence that {} ({}): a receipt of class {}, at most {} ms old", quote(request.obligation),
        request.predicate == "true" ? "states " + quoteAll(request.facts) : quote(request.predicate),
        nameOf(discharge.cause.value_or(Cause::Missing)), quoteAll(request.classes), request.maxFreshnessMs);
    if (!request.scope.empty()) text += ", about " + quoteAll(request.scope);
    if (request.sources && !request.sources->empty()) text += ", from " + quoteAll(*request.sources);
    return text + ".";
}

std::string explain(const Policy& policy, const gateway::Admission& admission) {
    const Decision& decision = admission.decision;
    std::string text = fmt::format("The call was not run. {} ({}): {}", nameOf(decision.verdict),
                                   nameOf(decision.reason), decision.detail);
    if (!text.ends_with('.')) text += '.';  // A prohibition's text may have its own.
    for (const EvidenceRequest& request : decision.requests) {
        if (decision.reason == Reason::Violated) break;  // Nothing that is still missing would change that.
        text += "\n- " + explain(policy, request, decision.obligations.at(request.obligation));
    }
    for (const std::string& note : admission.notes) text += "\n- " + note + ".";
    if (decision.verdict == Verdict::Escalate) {
        text += "\nA person can answer with `cac approve` for proposal " + decision.proposalDigest.value_or("") + ".";
    }
    if (decision.reason == Reason::Unresolved) text += "\nOnce that is done, repeat the call with the same arguments.";
    return text;
}

// Both generations of clients accept this shape. With "structuredContent" they would test it against the tool's schema.
Written toolError(const std::string& text, std::string_view key = {}, const Node& details = {}) {
    Node result = objectOf({{"resultType", "complete"},
                            {"isError", true},
                            {"content", listOf({objectOf({{"type", "text"}, {"text", text}})})}});
    if (!key.empty()) result["_meta"][key] = details;
    return writtenOf(compactJson(objectOf({{"jsonrpc", "2.0"}, {"id", Node()}, {"result", result}})));
}

Written refusalOf(const Node& why) {
    return toolError(fmt::format("The call was not run. The gateway refused it ({}): {}.", why.at("reason").text(),
                                 why.at("detail").text()),
                     "cac/refusal", why);
}

gateway::Response responseTo(const Upstream::Reply& reply) {
    if (!reply) return {reply.error().wasSent ? Outcome::Ambiguous : Outcome::Failed, reply.error().why};
    const Written result = reply->at("result");
    if (!reply->at("error").isAbsent() || result.at("isError").bytes() == "true") {
        return {Outcome::Failed, "the server reported an error"};
    }
    const Written type = result.at("resultType");
    if (result.isObject() && (type.isAbsent() || type.text() == "complete")) return {Outcome::Succeeded};
    return {Outcome::Ambiguous, "the server did not complete the call in one step"};
}

// Preconditions are added only where a server could have something to test.
Written paramsToSend(const Config& config, const Written& params, const gateway::ValidatedOperation& operation) {
    Written call = asValidated(params, config.policy->actions.at(operation.proposal().action), operation.proposal());
    if (!config.mcp.preconditions.value_or(config.snapshot && !operation.certificate().guards.empty())) return call;
    return writtenOf(
        call.with("_meta", call.at("_meta").with("cac/preconditions", compactJson(operation.preconditions()))));
}

bool mayLogLazily(const Deployment& deployment, const Written& params, const std::string& action) {
    return !deployment.passing && params.bytes().size() <= largestLazyCall &&
           std::ranges::count(deployment.config.mcp.logLazily, action) > 0;
}

Written answerAfter(const gateway::Response& response, const Upstream::Reply& reply) {
    if (response.outcome == Outcome::Ambiguous) {
        return toolError(
            "The call may or may not have taken effect: " + response.detail + ". Check before repeating it.",
            "cac/outcome", nameOf(response.outcome));
    }
    return reply ? *reply : toolError("The call was not run: " + reply.error().why + ".");
}

Gated gate(const Deployment& deployment, const Written& params,
           const std::function<Upstream::Reply(const Written&)>& forward) {
    ProposedCall call = proposeCall(*deployment.config.policy, deployment.config.principal, params);
    Upstream::Reply reply;
    const gateway::Target target = [&](const gateway::ValidatedOperation& operation) {
        reply = forward(paramsToSend(deployment.config, params, operation));
        return responseTo(reply);
    };
    if (mayLogLazily(deployment, params, call.proposal.action)) {
        call.proposal.id = repetitionId(1);  // Without evidence, no decision depends on it.
        if (const auto response = dispatchLazily(deployment.loop, *deployment.lazyLog, call.proposal, target))
            return {answerAfter(*response, reply)};
    }
    const auto attemptAs = [&](std::string id) {
        call.proposal.id = std::move(id);
        return deployment.passing ? observeAndDispatch(deployment.loop, *deployment.passing, call.proposal, target)
                                  : pursueAndDispatch(deployment.loop, call.proposal, target);
    };
    auto attempt = attemptAs(nextId(deployment, call.proposal));
    // A call with the same arguments took the approval meanwhile, which makes this one a repetition.
    while (attempt.dispatched && !*attempt.dispatched &&
           attempt.dispatched->error().reason == gateway::RefusalReason::ApprovalSpent) {
        std::string id = nextId(deployment, call.proposal);
        if (id == call.proposal.id) break;
        attempt = attemptAs(std::move(id));
    }
    std::ranges::move(call.notes, std::back_inserter(attempt.admission.notes));
    const LoadedPolicy& policy = *deployment.config.policy;
    if (!attempt.dispatched) {
        const Decision& decision = attempt.admission.decision;
        return {toolError(explain(policy, attempt.admission), "cac/decision", nodeOf(attempt.admission, policy)),
                decision.verdict == Verdict::Escalate ? decision.proposalDigest : std::nullopt};
    }
    if (const gateway::Dispatched& dispatched = *attempt.dispatched; !dispatched) {
        return {refusalOf(nodeOf(dispatched.error()))};
    }
    return {answerAfter(**attempt.dispatched, reply)};
}

}  // namespace

Written withholdToolCall(const Deployment& deployment, const Written& params, const std::string& why) {
    constexpr std::string_view reason = "tool";
    const std::string detail = quote(params.at("name").text()) + " is withheld: " + why;
    Node entry = gateway::logEntry("refusal", deployment.loop.controller.gateway.clock());
    entry["presenter"] = deployment.config.principal;
    entry["reason"] = reason;
    entry["detail"] = detail;
    try {
        deployment.loop.store->write([&](gateway::Database& database) { appendToLog(database, entry); });
    } catch (const gateway::StoreError& error) {
        report(error.what());
    }
    return refusalOf(objectOf({{"reason", reason}, {"detail", detail}}));
}

Gated gateToolCall(const Deployment& deployment, const Written& params,
                   const std::function<Upstream::Reply(const Written& params)>& forward) {
    try {
        return gate(deployment, params, forward);
    } catch (const BadInput& error) {
        return {toolError("The call was not run: " + error.diagnostics().front().message + ".")};
    } catch (const gateway::StoreError& error) {
        report(error.what());
        return {toolError("The call was not run: the gateway's store is unavailable.")};
    }
}

}  // namespace cac::service
