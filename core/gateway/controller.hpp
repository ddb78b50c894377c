#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/attest/receipt.hpp"
#include "core/gateway/headroom.hpp"
#include "core/gateway/validation.hpp"
#include "core/store/evidence.hpp"
#include "core/store/former_topologies.hpp"

// One turn of admission: take a fresh context, decide, and mint on a permit.
namespace cac::gateway {

// What the store knows of other dispatches, as far as it bears on one proposal.
struct Others {
    Values totals;
    ByName<Millis> lastWrites;
    Objection objection;  // Why the policy cannot be enforced on this store.
};

struct Controller {
    Gateway gateway;
    PrivateKey mintKey;
    std::function<std::shared_ptr<const Evidence>(const NameSet& topics)> evidence = [](const NameSet&) {
        return std::make_shared<const Evidence>();
    };
    std::function<Policies(std::int64_t generation)> formerTopologies = [](std::int64_t) { return Policies(); };
    std::function<Others(const BoundProposal&)> others;  // Empty without a store.
};

struct Admission {
    Request request;  // Exactly what was decided on.
    Decision decision;
    std::optional<BoundProposal> bound;
    bool withheld = false;  // The controller refused on what is not in the request, so that would not replay.
    std::optional<Certificate> certificate;
    std::optional<SignedEnvelope> signedCertificate;
    std::vector<std::string> notes;  // Why someone said no, and what went wrong in acquiring evidence.
    Headroom headroom;
    std::shared_ptr<const Evidence> evidence;  // These two hold the signatures of the request's receipts.
    std::vector<CheckedReceipt> presented;
};

// Weighs the controller's evidence together with `presented`. Writes nothing.
// Throws StoreError, or BadInput for a proposal that nests too deeply to be recorded, or that needs a missing store.
Admission decide(const Controller& controller, const Proposal& proposal,
                 const std::vector<CheckedReceipt>& presented = {});

// The same, but a certificate is left without a signature, and so is of no use outside this process.
Admission decideUnsigned(const Controller& controller, const Proposal& proposal,
                         const std::vector<CheckedReceipt>& presented = {});

// Where totals stand in the way, tells how much is left of them and when to try again.
void addHeadroom(Store& store, const LoadedPolicy& policy, Admission& admission);

// The decision; on a permit with "certificate" and its "nonce".
Node nodeOf(const Admission& admission, const Policy& policy);

}  // namespace cac::gateway
