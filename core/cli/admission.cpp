#include <fmt/core.h>

#include <algorithm>

#include "core/adapters/adapter.hpp"
#include "core/cli/commands.hpp"
#include "core/document/text.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "core/store/mode.hpp"

namespace cac::cli {
namespace {

template <typename Read>
auto loadFile(const std::string& file, std::string_view name, const Read& read) {
    return orThrow(loadWith(orThrow(readDocument(file)), name, read));
}

// Everything is read before anything is decided or spent, so that bad input costs nothing.
gateway::Gateway gatewayOf(const Options& options) {
    if (options.audience && firstInvalidUtf8(*options.audience)) throw BadInput("the audience must be UTF-8 text");
    gateway::Gateway gateway{.policy = std::make_shared<const LoadedPolicy>(orThrow(loadPolicyFile(options.policy))),
                             .audience = options.audience};
    gateway.grants = [grants = loadFile(options.grants, "grants", readGrants)](const std::string&) { return grants; };
    gateway.snapshot = [live = loadFile(options.snapshot, "snapshot", readSnapshot)](const BoundProposal&) {
        return live;
    };
    return gateway;
}

// The envelope itself, or the whole decision that `cac admit` printed.
SignedEnvelope readCertificate(const Field& root) {
    if (!root["verdict"].present()) return readEnvelope(root);
    if (root["certificate"].present()) return readEnvelope(root["certificate"]);
    root["verdict"].error("this decision is " + quote(root["verdict"].text()) + ", and holds no certificate");
    return {};
}

int refused(const gateway::Refusal& refusal) {
    fmt::print(stderr, "refused[{}]: {}\n", nameOf(refusal.reason), refusal.detail);
    return exitRefused;
}

}  // namespace

int admit(const Options& options) {
    const gateway::Gateway gateway = gatewayOf(options);
    const Proposal proposal = loadFile(options.proposal, "proposal", readProposal);
    const PrivateKey mintKey = orThrow(readPrivateKey(options.mintKey));
    std::vector<CheckedReceipt> receipts;
    for (const std::string& file : options.receipts) {
        receipts.push_back(orThrow(checkReceipt(*gateway.policy, orThrow(readEnvelopeFile(file)))));
        if (!receipts.back().authentic()) {
            fmt::print(stderr, "warning: {} does not count: {}\n", quote(file), receipts.back().doubt());
        }
    }
    gateway::Admission admission;
    if (options.store) {
        gateway::Store store(*options.store);
        claimStore(store, gateway::Mode::Enforce);
        requireSameTotals(store, *gateway.policy);
        admission = pursue(workLoopOver(store, gateway, mintKey), proposal, receipts);
    } else {
        const auto hasLocks = [](const auto& action) { return action.second.locks; };
        if (!gateway.policy->totals.empty() || std::ranges::any_of(gateway.policy->footprints, hasLocks))
            throw BadInput("the policy has locks or totals, which only a store knows",
                           "give --store, as for `cac dispatch`");
        admission = gateway::decide({gateway, mintKey}, proposal, receipts);
    }
    print(compactJson(nodeOf(admission, *gateway.policy)) + "\n");
    return admission.certificate ? exitSuccess : exitRefused;
}

int dispatch(const Options& options) {
    gateway::Gateway gateway = gatewayOf(options);
    for (const std::string& file : options.mintKeys) gateway.otherMintKeys.push_back(orThrow(readPublicKey(file)));
    gateway.mintKey = gateway.otherMintKeys.back();
    gateway.otherMintKeys.pop_back();
    const gateway::Presentation presentation{loadFile(options.certificate, "certificate", readCertificate),
                                             loadFile(options.proposal, "proposal", readProposal), options.presenter};
    const service::Command command{options.command};
    if (auto objection = checkRunnable(command)) throw BadInput(*objection);

    std::optional<gateway::Store> store;
    try {
        claimStore(store.emplace(options.store.value()), gateway::Mode::Enforce);
    } catch (const gateway::StoreError& error) {
        return refused({gateway::RefusalReason::Store, error.what()});
    }
    const auto dispatched = gateway::dispatch(gateway, *store, presentation, [&](const auto& operation) {
        return service::performInForeground(command, operation);
    });
    if (!dispatched) return refused(dispatched.error());
    if (!dispatched->detail.empty()) {
        std::fputs(fmt::format("{}: {}\n", nameOf(dispatched->outcome), dispatched->detail).c_str(), stderr);
    }
    return dispatched->outcome == gateway::Outcome::Succeeded ? exitSuccess : exitTargetFailed;
}

}  // namespace cac::cli
