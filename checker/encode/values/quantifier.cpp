#include "checker/encode/values/quantifier.hpp"

#include <algorithm>
#include <unordered_set>

namespace cac::smt {
namespace {

// In a long list, the items that no query speaks of are all alike, so a few stand for them.
std::set<std::int64_t> indexesToTry(std::int64_t count, const Assignment& model) {
    constexpr std::int64_t shortList = 16;
    std::set<std::int64_t> indexes(model.indexes().lower_bound(0),
                                   model.indexes().lower_bound(std::max<std::int64_t>(count, 0)));
    std::int64_t others = 0;
    for (std::int64_t i = 0; i < count && (count <= shortList || others < 2); ++i)
        others += indexes.insert(i).second ? 1 : 0;
    return indexes;
}

class Example : public Meaning {
public:
    Example(Vocabulary& vocabulary, const std::string& name, Formula count, OfIndex test)
        : culprit_(vocabulary.culprit()), count_(std::move(count)), test_(std::move(test)) {
        const Formula index = vocabulary.shared({.sort = Sort::Int,
                                                 .text = name,
                                                 .least = 0,
                                                 .most = std::int64_t{1} << 61,
                                                 .meaning = this,
                                                 .use = Use::Index});
        holds_ = index < count_ && test_(index);
    }

    [[nodiscard]] const Formula& holds() const { return holds_; }

    [[nodiscard]] std::optional<Formula> valueIn(const Formula& /*self*/, const Assignment& model) const override {
        for (const std::int64_t index : indexesToTry(model.numberOf(count_), model)) {
            if (model.holds(test_(number(index)))) return number(index);
        }
        return number(0);
    }

    // A lemma about a term of the query serves for every model; one about a number serves for few.
    void review(const Formula& self, Review& review) const override {
        if (review.model.holds(holds_)) return;
        constexpr std::size_t mostLemmas = 4;
        const std::int64_t count = review.model.numberOf(count_);
        const auto isOverlooked = [&](std::int64_t index) {
            return index >= 0 && index < count && review.model.holds(test_(number(index)));
        };
        Formulas indexes;
        for (const auto& [term, index] : indexTermsOf(review)) {
            if (indexes.size() < mostLemmas && term.identity() != self.identity() && isOverlooked(index))
                indexes.push_back(term);
        }
        for (const std::int64_t index : indexesToTry(count, review.model)) {
            if (indexes.empty() && isOverlooked(index)) indexes.push_back(number(index));
        }
        for (const Formula& index : indexes)
            review.lemmas.push_back(implies(number(0) <= index && index < count_ && test_(index), holds_));
        if (!indexes.empty()) review.culprit = culprit_;
    }

private:
    Culprit culprit_;
    Formula count_;
    OfIndex test_;
    Formula holds_;
};

}  // namespace

Formula someIndex(Vocabulary& vocabulary, const Formula& count, std::int64_t most, const OfIndex& test) {
    constexpr std::int64_t fewItems = 5;
    if (count.isConstant() || most <= fewItems) {
        Formulas cases;
        for (std::int64_t i = 0; i < (count.isConstant() ? count->number : most); ++i)
            cases.push_back(number(i) < count && test(number(i)));
        return anyOf(cases);
    }
    std::string name;
    {
        const Vocabulary::Placeholder any(vocabulary);
        const Formula body = test(any.index());
        if (body.isConstant()) return body && count > number(0);
        name = vocabulary.nameFor("some", any.describe({count, body}));
    }
    return vocabulary.meaning<Example>(name, count, test).holds();
}

std::vector<std::pair<Formula, std::int64_t>> indexTermsOf(const Review& review) {
    std::vector<std::pair<Formula, std::int64_t>> terms;
    std::unordered_set<const FormulaNode*> listed;
    for (const Formula& leaf : review.leaves) {
        if (leaf->op != Operator::Slot && leaf->use != Use::Index) continue;
        const Formula& term = leaf->op == Operator::Slot ? leaf->operands[0] : leaf;
        if (!term.isConstant() && listed.insert(term.identity()).second)
            terms.emplace_back(term, review.model.numberOf(term));
    }
    return terms;
}

}  // namespace cac::smt
