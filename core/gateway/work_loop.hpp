#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "core/gateway/controller.hpp"
#include "core/gateway/dispatch.hpp"
#include "core/gateway/shared_calls.hpp"
#include "core/store/delivery.hpp"

// The paper's remediation loop: decide, acquire what the decision requests, and decide again in a fresh context.
namespace cac::gateway {

struct WorkBudget {
    std::int64_t turns = 4;   // Decisions on one proposal.
    std::int64_t calls = 16;  // To sources. Diagnostics draw on the same calls and time.
    Millis timeMs = 30'000;
};

struct Acquisition {
    std::string source;
    const BoundProposal* proposal = nullptr;
    std::string stateVersion;
    std::vector<EvidenceRequest> requests;
    const ValidatedOperation* diagnostic = nullptr;  // For a source with `acquiredBy`: the action that was admitted.
    Millis timeLeftMs = 0;
};
using Acquirer = std::function<tl::expected<std::vector<SignedEnvelope>, std::string>(const Acquisition&)>;

struct WorkLoop {
    Controller controller;
    Store* store = nullptr;
    ByName<Acquirer> acquirers;  // By source. One without can still deliver by itself.
    WorkBudget budget;
    std::int64_t receiptsPerSource = defaultReceiptsPerSource;
    // Asks sources side by side, from many threads, and sleeps until a receipt within the skew counts.
    // Without it they are asked in turn and nothing sleeps, as a simulated clock needs.
    bool inRealTime = false;
    std::function<void(const WorkFailure&)> onFailure = [](const WorkFailure&) {};  // Besides the log.
    std::shared_ptr<SharedCalls> sharedCalls = std::make_shared<SharedCalls>();
    std::function<void(const BoundProposal&)> onEscalation;  // When a pursuit ends with waiting for a person.
};

// A loop whose controller reads its evidence from the store.
WorkLoop workLoopOver(Store& store, Gateway gateway, const PrivateKey& mintKey);

// Throws BadInput if the policy changes what a stored total counts. Each admission and commit tests that again.
void requireSameTotals(Store& store, const Policy& policy);

// The last decision. Every turn's is logged before this returns. Throws StoreError.
Admission pursue(const WorkLoop& loop, const Proposal& proposal, const std::vector<CheckedReceipt>& presented = {});

struct Attempt {
    Admission admission;
    std::optional<Dispatched> dispatched;  // Only after a permit.
};

// The same, and a permit is dispatched at once, through the gateway's full validation.
// After waiting for a lock, it is admitted afresh.
Attempt pursueAndDispatch(const WorkLoop& loop, const Proposal& proposal, const Target& target,
                          const std::vector<CheckedReceipt>& presented = {});

}  // namespace cac::gateway
