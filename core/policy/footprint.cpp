#include "core/policy/footprint.hpp"

namespace cac {

NameSet factsAskedBy(const Obligation& obligation) {
    NameSet facts = namesRead(*obligation.predicate.root, Op::Fact);
    facts.insert(obligation.setConstraints.agreeOn.begin(), obligation.setConstraints.agreeOn.end());
    facts.insert(obligation.reports.begin(), obligation.reports.end());
    return facts;
}

}  // namespace cac
