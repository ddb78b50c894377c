#pragma once

#include "checker/cases/case.hpp"

namespace cac {

// What another policy would have made of recorded decisions.
class PolicyTrial {
public:
    explicit PolicyTrial(LoadedPolicy policy) : policy_(std::move(policy)) {}

    // Throws BadInput for a run, which holds no one decision.
    void take(const std::string& name, const Case& recorded);

    // `{decisions, flips: [{case, description, proposal, was, now}], neverFired, unrecordedTotals}`
    [[nodiscard]] Node report() const;

private:
    LoadedPolicy policy_;
    std::int64_t decisions_ = 0;
    Node flips_ = listOf();
    NameSet fired_;
    NameSet unrecordedTotals_;
};

}  // namespace cac
