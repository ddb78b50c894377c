#include "core/adapters/adapter.hpp"

#include <algorithm>

#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"

namespace cac::service {
namespace {

using gateway::Outcome;
using gateway::Response;

tl::expected<Document, std::string> ask(const Adapter& adapter, const Node& question, Millis timeoutMs) {
    const std::string input = compactJson(question) + "\n";
    const auto* command = std::get_if<Command>(&adapter.way);
    Response response = command != nullptr ? runCommand(*command, input, timeoutMs)
                                           : callUrl(std::get<Endpoint>(adapter.way), input, {}, timeoutMs).response;
    if (response.outcome != Outcome::Succeeded || !response.detail.empty()) {
        // That is how `cac probe` says why.
        const auto body = parseDocument("answer", std::move(response.output), Syntax::StrictJson);
        const std::string why = body ? body->root.at("probeError").text().substr(0, 500) : "";
        return tl::unexpected(why.empty() ? response.detail : printable(why));
    }
    auto answer = parseDocument("answer", std::move(response.output), Syntax::StrictJson);
    if (!answer) return tl::unexpected("the answer is not JSON: " + answer.error().front().message);
    return std::move(*answer);
}

std::string firstMessage(const Diagnostics& diagnostics) { return diagnostics.front().message; }

std::vector<SignedEnvelope> readEnvelopes(const Field& field) {
    constexpr std::size_t mostInOneAnswer = 64;
    if (field.node().as<Node::List>() == nullptr) return {readEnvelope(field)};
    std::vector<SignedEnvelope> envelopes;
    for (const Field& item : field.items(mostInOneAnswer)) envelopes.push_back(readEnvelope(item));
    return envelopes;
}

Response runFor(Command command, const gateway::ValidatedOperation& operation, std::optional<Millis> timeoutMs) {
    const Certificate& certificate = operation.certificate();
    command.variables["CAC_PRECONDITIONS"] = compactJson(operation.preconditions());
    command.variables["CAC_NONCE"] = certificate.nonce;
    // Cut short at a zero byte, it would name another version.
    if (certificate.stateVersion.find('\0') == std::string::npos) {
        command.variables["CAC_STATE_VERSION"] = certificate.stateVersion;
    }
    return runCommand(command, compactJson(nodeOf(operation.proposal())) + "\n", timeoutMs);
}

}  // namespace

tl::expected<Snapshot, std::string> takeSnapshot(const Adapter& adapter, const BoundProposal& bound) {
    if (const Probe* probe = adapter.probe()) return snapshotFrom(*probe, bound, adapter.timeoutMs);
    const auto* file = std::get_if<std::filesystem::path>(&adapter.way);
    const Millis calledAt = gateway::systemTime();
    const auto document = file != nullptr ? readDocument(*file).map_error(firstMessage)
                                          : ask(adapter, nodeOf(bound.proposal), adapter.timeoutMs);
    if (!document) return tl::unexpected(document.error());
    auto snapshot = loadWith(*document, "snapshot", readSnapshot).map_error(firstMessage);
    // A file may have been written at any time, so only it can say when.
    if (snapshot && !snapshot->asOf && file == nullptr && !bound.action->locks.empty()) snapshot->asOf = calledAt;
    return snapshot;
}

bool couldTakeSnapshot(const Adapter& adapter) {
    if (const auto* command = std::get_if<Command>(&adapter.way)) return !checkRunnable(*command);
    return !std::holds_alternative<std::filesystem::path>(adapter.way) || takeSnapshot(adapter, {}).has_value();
}

gateway::Acquirer acquirerOf(Adapter adapter) {
    return [adapter = std::move(adapter)](const gateway::Acquisition& acquisition) {
        if (const Probe* probe = adapter.probe())
            return receiptsFrom(*probe, acquisition, std::min(adapter.timeoutMs, acquisition.timeLeftMs));
        Node question = objectOf({{"source", acquisition.source},
                                  {"proposal", nodeOf(acquisition.proposal->proposal)},
                                  {"proposalDigest", acquisition.proposal->digest},
                                  {"stateVersion", acquisition.stateVersion}});
        for (const EvidenceRequest& request : acquisition.requests) question["requests"].push(nodeOf(request));
        if (const auto* diagnostic = acquisition.diagnostic) {
            question["diagnostic"] = objectOf(
                {{"proposal", nodeOf(diagnostic->proposal())}, {"preconditions", diagnostic->preconditions()}});
        }
        return ask(adapter, question, std::min(adapter.timeoutMs, acquisition.timeLeftMs))
            .and_then([](const Document& answer) {
                return loadWith(answer, "receipt", readEnvelopes).map_error(firstMessage);
            });
    };
}

Response perform(const Adapter& adapter, const gateway::ValidatedOperation& operation) {
    if (const auto* command = std::get_if<Command>(&adapter.way)) return runFor(*command, operation, adapter.timeoutMs);
    const Node body =
        objectOf({{"proposal", nodeOf(operation.proposal())}, {"preconditions", operation.preconditions()}});
    const std::string key = "Idempotency-Key: " + compactJson(operation.certificate().nonce);
    return callUrl(std::get<Endpoint>(adapter.way), compactJson(body), {key}, adapter.timeoutMs).response;
}

Response performInForeground(Command command, const gateway::ValidatedOperation& operation) {
    return runFor(std::move(command), operation, std::nullopt);
}

}  // namespace cac::service
