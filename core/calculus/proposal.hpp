#pragma once

#include <optional>
#include <string>
#include <tl/expected.hpp>
#include <vector>

#include "core/document/node.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/request.hpp"

// The tests that a proposal must pass before any evidence is read. Admission and the gateway share them.
namespace cac {

// Why a test failed, in plain words; nothing if it passed.
using Objection = std::optional<std::string>;

// A schema-valid proposal. It points into the policy, which must outlive it.
struct BoundProposal {
    const Action* action = nullptr;
    Proposal proposal;  // As written, with parameter defaults and the scope filled in, and without absent members.
    Values params;      // Typed.
    Scope scope;
    std::vector<Expression> constraints;  // Its own, then its intent's.
    std::string digest;

    // The facts and the observed values must be typed.
    [[nodiscard]] Environment over(const Values& facts, Millis now, const Values* observed = nullptr,
                                   const Values* totals = nullptr) const {
        return {&facts, &params, &proposal.principal, now, observed, totals};
    }
};

// The `schema` row.
tl::expected<BoundProposal, std::string> bindProposal(const Policy& policy, const Proposal& proposal);

// What the digest is taken of: no state version, so that an approval can outlive one.
Node digestedForm(const BoundProposal& bound);

// The `unauthorized` row: of the grants that match, the one that lasts longest, or null.
const Grant* findAuthority(const std::vector<Grant>& grants, const BoundProposal& bound, Millis now);

// The `noncompliant` row.
Objection checkCompliance(const Policy& policy, const BoundProposal& bound);

// The part of the `snapshot` row that needs no rule: it fits, is well typed, and agrees with `assume`.
// Gives its typed facts.
tl::expected<Values, std::string> checkedFacts(const Policy& policy, const BoundProposal& bound,
                                               const Snapshot& snapshot);

}  // namespace cac
