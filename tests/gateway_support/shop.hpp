#pragma once

#include <string>
#include <vector>

#include "core/gateway/work_loop.hpp"
#include "tests/support/support.hpp"

namespace cac::testing {

// The same key for the same name.
PrivateKey keyOf(const std::string& name);

// Refunds: each needs the ledger's word, one over 100 needs a lead's approval, and an auditor can veto.
Node shopPolicy();

// A world for that policy, which a test changes at will. Its gateway reads these members as they then are.
struct Shop {
    PolicyPointer policy = policyOf(shopPolicy());
    Millis now = 1'800'000'000'000;
    std::vector<Grant> grants{{"agent", {"refund", "inspect"}, {"orders/*"}, {}}};
    Snapshot state{"v1", {{"order", std::string("17")}}, {{"disputed", false}}};
    int effects = 0;

    [[nodiscard]] gateway::Gateway gateway() const;
    [[nodiscard]] gateway::WorkLoop loop(gateway::Store& store) const;
    [[nodiscard]] gateway::Target target();

    [[nodiscard]] SignedEnvelope settled(bool truly = true, const std::string& source = "ledger") const;
    [[nodiscard]] SignedEnvelope approval(const Proposal& proposal, bool approved = true) const;
    [[nodiscard]] std::vector<CheckedReceipt> checked(const std::vector<SignedEnvelope>& envelopes) const;

    // Admits it on all the evidence that it needs, and presents the certificate.
    [[nodiscard]] gateway::Presentation permit(const Proposal& proposal) const;

    // policy.json, grants.json, snapshot.json, and NAME.pem and NAME.pub.pem for the mint and each source.
    void writeTo(const Scratch& folder) const;
};

Proposal refund(std::int64_t cents, const std::string& id = {});

// The refusal's reason, or the outcome.
std::string summaryOf(const gateway::Dispatched& dispatched);

std::vector<Node> logOf(gateway::Store& store, const std::string& kind);
Node jsonOf(const std::string& text);
std::vector<std::string> linesOf(const std::string& text);
Finished cac(std::vector<std::string> words, const std::string& input = {});

}  // namespace cac::testing
