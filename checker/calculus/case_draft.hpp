#pragma once

#include <string>

#include "checker/cases/case.hpp"
#include "core/policy/decision.hpp"

namespace cac::theorems {

// A case file in the making. It starts with one action, "act", a grant for it, and an agent that proposes it.
// Each obligation asks whether a fact of its own is true, and has an evidence class of its own; all three share a name.
class CaseDraft {
public:
    explicit CaseDraft(Millis now = 1000);

    // Each returns what it added, to be amended before the next call.
    Node& obligation(const std::string& id, Millis maxFreshnessMs = 100);  // With a rule that always requires it.
    Node& source(const std::string& id, const std::string& obligation, const Names& roots = {});
    // From a source already added. Ids count up in the order of the calls.
    Node& receipt(const std::string& source, std::optional<bool> affirms, std::optional<Millis> observedAt = {});

    Node& policy() { return root_["policy"]; }
    Node& lastOf(std::string_view policyList);
    Node& grant();
    Node& operator[](std::string_view member) { return root_[member]; }
    Node& expected(const std::string& obligation) { return root_["expect"]["obligations"][obligation]; }
    void expect(Verdict verdict) { root_["expect"]["verdict"] = nameOf(verdict); }

    // Throws BadInput if the draft is not a valid case.
    [[nodiscard]] Case finish() const;

private:
    Node root_;
};

}  // namespace cac::theorems
