#include "cac/admitter.hpp"

#include "core/attest/certificate.hpp"
#include "core/attest/receipt.hpp"
#include "core/calculus/admission.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"

namespace cac {
namespace {

template <typename Read>
auto loadText(const std::string& text, const std::string& name, const Read& read) {
    return orThrow(loadWith(orThrow(parseDocument(name, text, Syntax::StrictJson)), name, read));
}

std::vector<Receipt> receiptsOf(const Policy& policy, const std::vector<std::string>& envelopes) {
    if (envelopes.size() > limits::receipts)
        throw BadInput("there are more receipts than the limit of " + std::to_string(limits::receipts));
    std::vector<CheckedReceipt> checked;
    std::vector<const CheckedReceipt*> pointers;
    checked.reserve(envelopes.size());
    for (const std::string& text : envelopes) {
        const std::string name = "receipt " + std::to_string(checked.size() + 1);
        pointers.push_back(&checked.emplace_back(orThrow(checkReceipt(policy, loadText(text, name, readEnvelope)))));
    }
    return distinctReceipts(std::move(pointers));
}

}  // namespace

struct Admitter::State {
    LoadedPolicy policy;
    std::optional<PrivateKey> mintKey;
};

Admitter::Admitter(const std::filesystem::path& policy, const std::optional<std::filesystem::path>& mintKey)
    : state_(std::make_shared<const State>(
          State{orThrow(loadPolicyFile(policy)),
                mintKey ? std::optional(orThrow(readPrivateKey(*mintKey))) : std::nullopt})) {}

Admitter::Answer Admitter::admit(const Inputs& inputs, std::chrono::system_clock::time_point now) const {
    const LoadedPolicy& policy = state_->policy;
    const Request request{.now = std::chrono::floor<std::chrono::milliseconds>(now.time_since_epoch()).count(),
                          .proposal = loadText(inputs.proposal, "proposal", readProposal),
                          .snapshot = loadText(inputs.snapshot, "snapshot", readSnapshot),
                          .grants = loadText(inputs.grants, "grants", readGrants),
                          .receipts = receiptsOf(policy, inputs.receipts)};
    if (const auto action = policy.footprints.find(request.proposal.action);
        action != policy.footprints.end() && action->second.needsStore()) {
        throw BadInput("the action " + quote(action->first) +
                       " has locks or reads totals, which only a store knows; use `cac admit --store` or `cac serve`");
    }
    const Decision decision = cac::admit(policy, request);
    Answer answer{decision.verdict == Verdict::Permit, std::string(nameOf(decision.verdict)),
                  std::string(nameOf(decision.reason)), compactJson(nodeOf(decision, policy))};
    if (answer.permitted && state_->mintKey) {
        const Certificate certificate =
            certify(policy, request, bindProposal(policy, request.proposal).value(), decision, std::nullopt);
        answer.certificate = compactJson(nodeOf(signCertificate(certificate, *state_->mintKey)));
    }
    return answer;
}

const std::string& Admitter::policyDigest() const { return state_->policy.digest; }

}  // namespace cac
