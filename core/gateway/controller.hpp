#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/attest/receipt.hpp"
#include "core/gateway/validation.hpp"
#include "core/store/evidence.hpp"
#include "core/store/former_topologies.hpp"

// One turn of admission: take a fresh context, decide, and mint on a permit.
namespace cac::gateway {

struct Controller {
    Gateway gateway;
    PrivateKey mintKey;
    std::function<std::shared_ptr<const Evidence>()> evidence = [] { return std::make_shared<const Evidence>(); };
    std::function<Policies(std::int64_t generation)> formerTopologies = [](std::int64_t) { return Policies(); };
};

struct Admission {
    Request request;  // Exactly what was decided on.
    Decision decision;
    std::optional<BoundProposal> bound;
    bool withheld = false;  // The controller refused on what is not in the request, so that would not replay.
    std::optional<Certificate> certificate;
    std::optional<SignedEnvelope> signedCertificate;
    std::vector<std::string> notes;  // Why someone said no, and what went wrong in acquiring evidence.
};

// Weighs the controller's evidence together with `presented`. Writes nothing.
// Throws StoreError, or BadInput for a proposal that nests too deeply to be recorded.
Admission decide(const Controller& controller, const Proposal& proposal,
                 const std::vector<CheckedReceipt>& presented = {});

// The decision; on a permit with "certificate" and its "nonce".
Node nodeOf(const Admission& admission, const Policy& policy);

}  // namespace cac::gateway
