#include "checker/encode/surroundings.hpp"

#include <algorithm>

namespace cac::smt {
namespace {

class Gatherer {
public:
    explicit Gatherer(const PolicyIndex& index) : index_(&index) {}

    void addFact(const std::string& name) {
        Names pending{name};
        const auto read = [&](const Term& term) {
            std::ranges::copy(namesRead(term, Op::Fact), std::back_inserter(pending));
        };
        while (!pending.empty()) {
            const std::string fact = std::move(pending.back());
            pending.pop_back();
            if (!found_.facts.insert(fact).second) continue;
            newFacts_.push_back(fact);
            if (const auto& frozenWhen = index_->policy->facts.at(fact).frozenWhen) read(*frozenWhen->root);
            if (!index_->assumptions.ofFact.contains(fact)) continue;
            for (const std::size_t conjunct : index_->assumptions.ofFact.at(fact)) {
                if (conjuncts_.insert(conjunct).second) read(*index_->assumptions.conjuncts[conjunct]);
            }
        }
    }

    void addTotal(const std::string& name) {
        if (found_.totals.insert(name).second) newTotals_.push_back(name);
    }

    // One round of invariants. Returns whether a further one could find more.
    bool widen() {
        const ByName<Total>& totals = index_->policy->totals;
        for (const std::string& one : Names(newTotals_)) {
            for (const auto& [other, total] : totals) {
                if (takesIn(totals.at(one), total) || takesIn(total, totals.at(one))) addTotal(other);
            }
        }
        const Names facts = std::exchange(newFacts_, {});
        for (const std::string& total : std::exchange(newTotals_, {})) addInvariants(index_->invariantsOfTotal, total);
        for (const std::string& fact : facts) addInvariants(index_->invariantsOfFact, fact);
        return !newFacts_.empty() || !newTotals_.empty();
    }

    Surroundings finish(Reach reach) && {
        for (const std::size_t conjunct : conjuncts_)
            found_.assumptions.push_back(index_->assumptions.conjuncts[conjunct]);
        for (const std::string& inner : reach == Reach::None ? NameSet() : found_.totals) {
            for (const std::string& outer : found_.totals) {
                if (inner != outer && takesIn(index_->policy->totals.at(outer), index_->policy->totals.at(inner)))
                    found_.nested.emplace_back(inner, outer);
            }
        }
        return std::move(found_);
    }

    void addAlways() {
        for (const std::size_t conjunct : index_->assumptions.always) {
            conjuncts_.insert(conjunct);
            for (const std::string& fact : namesRead(*index_->assumptions.conjuncts[conjunct], Op::Fact)) addFact(fact);
        }
    }

private:
    void addInvariants(const ByName<std::vector<std::size_t>>& readers, const std::string& name) {
        if (!readers.contains(name)) return;
        for (const std::size_t invariant : readers.at(name)) {
            if (!found_.invariants.insert(invariant).second) continue;
            const Term& holds = *index_->policy->invariants[invariant].holds.root;
            for (const std::string& fact : namesRead(holds, Op::Fact)) addFact(fact);
            for (const std::string& total : namesRead(holds, Op::Total)) addTotal(total);
        }
    }

    const PolicyIndex* index_;
    Surroundings found_;
    std::set<std::size_t> conjuncts_;
    Names newFacts_;
    Names newTotals_;
};

}  // namespace

Surroundings surroundingsOf(const PolicyIndex& index, const NameSet& facts, const NameSet& totals, Reach reach) {
    Gatherer gatherer(index);
    gatherer.addAlways();
    for (const std::string& fact : facts) gatherer.addFact(fact);
    for (const std::string& total : totals) gatherer.addTotal(total);
    for (bool more = reach != Reach::None; more;) more = gatherer.widen() && reach == Reach::All;
    return std::move(gatherer).finish(reach);
}

Surroundings surroundingsOf(const PolicyIndex& index, const Action& action, Reach reach) {
    const PolicyIndex::ActionIndex& own = index.actions.at(action.name);
    if (reach == Reach::None) return {own.facts, own.totals, own.assumptions};
    return surroundingsOf(index, own.facts, own.totals, reach);
}

bool takesIn(const Total& outer, const Total& inner) {
    const auto isCounted = [&](const std::string& action) { return std::ranges::count(outer.actions, action) > 0; };
    const auto sumOf = [](const Total& total) { return total.sum ? total.sum->text : "1"; };
    return sumOf(outer) == sumOf(inner) && std::ranges::all_of(inner.actions, isCounted) &&
           std::ranges::includes(inner.per, outer.per) && (inner.perPrincipal || !outer.perPrincipal) &&
           inner.windowMs.value_or(INT64_MAX) <= outer.windowMs.value_or(INT64_MAX);
}

}  // namespace cac::smt
