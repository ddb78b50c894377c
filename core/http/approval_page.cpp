#include "core/http/approval_page.hpp"

#include <algorithm>

#include "core/document/digest.hpp"
#include "core/document/text.hpp"
#include "core/gateway/escalation.hpp"
#include "core/policy/formats.hpp"
#include "page/files.hpp"

namespace cac::service {
namespace {

// No markup from text, no other origin, and no frame for another site to lay over the buttons.
constexpr const char* contentPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'";

tl::expected<Node, std::string> draftsOf(const LoadedPolicy& policy, const gateway::Escalation& escalation,
                                         const std::string& source, bool yes, Millis now) {
    try {
        const auto receipts = answerEscalation(policy, escalation, source, yes, std::nullopt, now);
        if (auto objection = yes ? checkYesCanCount(policy, escalation, receipts, now) : std::nullopt)
            return tl::unexpected("A yes would change nothing: " + *objection + ".");
        Node drafts = listOf();
        for (const Receipt& receipt : receipts) drafts.push(receiptPayloadOf(receipt));
        return drafts;
    } catch (const BadInput& error) {
        return tl::unexpected("You cannot answer here: " + error.diagnostics().front().message + ".");
    }
}

Node waitingCallOf(const LoadedPolicy& policy, const Node& entry, const std::optional<std::string>& source,
                   Millis now) {
    const gateway::Escalation escalation = gateway::readEscalation(policy, entry);
    Node call = objectOf({{"proposal", digestedForm(escalation.bound)},
                          {"proposalDigest", escalation.bound.digest},
                          {"raisedAt", escalation.raisedAt},
                          {"dispatched", escalation.dispatched},
                          {"approved", isApproved(policy, escalation, now)},
                          {"rules", entry.at("rules").items()},
                          {"obligations", entry.at("obligations").members()},
                          {"evidence", entry.at("evidence").items()},
                          {"answers", objectOf()},
                          {"objections", objectOf()}});
    for (const auto& [who, yes] : standingAnswers(policy, escalation, now)) call["answers"][who] = yes;
    for (const bool yes : {true, false}) {
        const char* word = yes ? "yes" : "no";
        if (!source) {
            call["objections"][word] = "To answer, use a key that the policy has.";
        } else if (auto drafts = draftsOf(policy, escalation, *source, yes, now)) {
            call[word] = std::move(*drafts);
        } else {
            call["objections"][word] = drafts.error();
        }
    }
    return call;
}

}  // namespace

std::optional<HttpResponse> approvalPageFile(const HttpRequest& request) {
    struct File {
        std::string_view path, type, text;
    };
    static constexpr std::array<File, 4> files{{{"/approve", "text/html", page::html},
                                                {"/approve/page.css", "text/css", page::style},
                                                {"/approve/page.js", "text/javascript", page::script},
                                                {"/approve/signing.js", "text/javascript", page::signing}}};
    const auto* file =
        std::ranges::find(files, std::string_view(request.target).substr(0, request.target.find('?')), &File::path);
    if (file == files.end() || (request.method != "GET" && request.method != "HEAD")) return std::nullopt;
    return HttpResponse{200,
                        std::string(file->text),
                        std::string(file->type) + "; charset=utf-8",
                        {{"Content-Security-Policy", contentPolicy},
                         {"Referrer-Policy", "no-referrer"},
                         {"Cross-Origin-Opener-Policy", "same-origin"}}};
}

Node approvalsFor(const LoadedPolicy& policy, const EscalationList& list, const HttpRequest& request, Millis now) {
    const auto digits = queryValue(request, "digest");
    if (digits && !gateway::isDigestPrefix(*digits))
        throw BadInput("\"digest\" must be 16 to 64 lower-case hex digits");
    const std::string key = decodeBase64(queryValue(request, "key").value_or("")).value_or("");
    std::optional<std::string> signer;
    for (const auto& [name, source] : policy.sources) {
        if (std::ranges::count(keysOf(source), key) > 0) signer = name;
    }
    Node answer = objectOf({{"source", signer ? Node(*signer) : Node()}, {"calls", listOf()}});
    for (const Node& entry : list(digits, queryValue(request, "current") == "true"))
        answer["calls"].push(waitingCallOf(policy, entry, signer, now));
    return answer;
}

std::optional<std::string> queryValue(const HttpRequest& request, std::string_view name) {
    const std::string start = std::string(name) + "=";
    for (const std::string& parameter : split(request.target.substr(request.target.find('?') + 1), '&')) {
        if (parameter.starts_with(start)) return parameter.substr(start.size());
    }
    return std::nullopt;
}

}  // namespace cac::service
