#include "core/policy/footprint.hpp"

namespace cac {

NameSet factsReadBy(const Obligation& obligation) {
    NameSet facts = namesRead(*obligation.predicate.root, Op::Fact);
    facts.insert(obligation.reports.begin(), obligation.reports.end());
    return facts;
}

NameSet factsAskedBy(const Obligation& obligation) {
    NameSet facts = factsReadBy(obligation);
    facts.insert(obligation.setConstraints.agreeOn.begin(), obligation.setConstraints.agreeOn.end());
    return facts;
}

}  // namespace cac
