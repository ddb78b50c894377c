#include "checker/encode/values/total.hpp"

#include <algorithm>
#include <numeric>

#include "checker/encode/values/containers.hpp"

namespace cac::smt {
namespace {

constexpr std::int64_t fewWeights = 16;

Formula sumOfFirst(const Weights& weights, std::int64_t count) {
    Formulas parts{number(0)};
    for (std::int64_t i = 0; i < count; ++i)
        parts.push_back(choose(number(i) < weights.count, weights.at(number(i)), number(0)));
    // In pairs, so that the formula stays shallow.
    for (std::size_t i = 0; i + 1 < parts.size(); i += 2) parts.push_back(parts[i] + parts[i + 1]);
    return parts.back();
}

class Total : public Meaning {
public:
    Total(Vocabulary& vocabulary, const std::string& name, Weights weights)
        : vocabulary_(&vocabulary),
          culprit_(vocabulary.culprit()),
          weights_(std::move(weights)),
          total_(vocabulary.shared({.sort = Sort::Int, .text = name, .meaning = this, .use = Use::Number})) {}

    [[nodiscard]] const Formula& total() const { return total_; }

    [[nodiscard]] Formula axiom(const Formula& /*self*/) const override {
        return scale(weights_.least, weights_.count) <= total_ && total_ <= scale(weights_.most, weights_.count);
    }

    [[nodiscard]] std::optional<Formula> valueIn(const Formula& /*self*/, const Assignment& model) const override {
        const auto real = realIn(model);
        if (!real) throw Undecided("an example would need the sum of a very long list");
        return number(model.numberOf(*real));
    }

    void review(const Formula& /*self*/, Review& review) const override {
        const Assignment& model = review.model;
        const auto real = realIn(model);
        if (real && model.holds(total_ == *real)) return;
        const std::int64_t count = model.numberOf(weights_.count);
        Formulas candidates = byTermsSeen(review);
        const std::int64_t mean = count > 0 ? model.numberOf(floorDivide(total_, count)) : 0;
        const bool isWhole = model.holds(total_ == scale(mean, weights_.count));
        if (count > 0)
            std::ranges::move(byTheMean(isWhole ? mean - 1 : mean, mean + 1, model), std::back_inserter(candidates));
        for (const Formula& leaf : review.leaves) {
            const auto* other = dynamic_cast<const Total*>(leaf->meaning);
            if (other == nullptr || other == this || model.numberOf(other->weights_.count) != count) continue;
            candidates.push_back(model.holds(total_ > other->total_) ? isAtMost(*other) : other->isAtMost(*this));
        }
        if (count <= 4 * fewWeights)
            candidates.push_back(implies(weights_.count <= number(count), total_ == sumOfFirst(weights_, count)));
        std::erase_if(candidates, [&](const Formula& lemma) { return model.holds(lemma); });
        review.lemmas.push_back(allOf(candidates));
        const auto [lightest, heaviest] = weightsSeen(model);
        const std::int64_t usual = mean >= 0 ? heaviest : lightest;
        review.hints.push_back(count <= fewWeights ? weights_.count <= number(count)
                                                   : allWeigh(usual != 0 ? usual : mean + (isWhole ? 0 : 1)));
        review.culprit = culprit_;
    }

private:
    [[nodiscard]] std::optional<Formula> realIn(const Assignment& model) const {
        constexpr std::int64_t longest = 20'000;
        const std::int64_t count = model.numberOf(weights_.count);
        return count <= longest ? std::optional(sumOfFirst(weights_, count)) : std::nullopt;
    }

    // What the items at the query's own indexes weigh, with all others as light, or as heavy, as can be.
    [[nodiscard]] Formulas byTermsSeen(const Review& review) const {
        constexpr std::size_t mostTerms = 6;
        Formula low = scale(weights_.least, weights_.count);
        Formula high = scale(weights_.most, weights_.count);
        Formulas terms;
        std::set<std::int64_t> taken;
        for (const auto& [term, index] : indexTermsOf(review)) {
            if (terms.size() == mostTerms || !review.model.holds(isBelow(term, weights_.count)) ||
                !taken.insert(index).second)
                continue;
            Formula counts = isBelow(term, weights_.count);
            for (const Formula& earlier : terms) counts = counts && term != earlier;
            terms.push_back(term);
            low = low + choose(counts, weights_.at(term) - number(weights_.least), number(0));
            high = high + choose(counts, weights_.at(term) - number(weights_.most), number(0));
        }
        return {low <= total_, total_ <= high};
    }

    [[nodiscard]] std::pair<std::int64_t, std::int64_t> weightsSeen(const Assignment& model) const {
        std::int64_t lightest = model.numberOf(weights_.at(number(0)));
        std::int64_t heaviest = lightest;
        for (const std::int64_t index : model.indexes()) {
            if (!model.holds(isBelow(number(index), weights_.count))) continue;
            lightest = std::min(lightest, model.numberOf(weights_.at(number(index))));
            heaviest = std::max(heaviest, model.numberOf(weights_.at(number(index))));
        }
        return {lightest, heaviest};
    }

    // Some weight is at least the mean, and some at most. The same is said of a bound halfway to the weights that the
    // model has, so that few rounds find the true limit.
    [[nodiscard]] Formulas byTheMean(std::int64_t below, std::int64_t above, const Assignment& model) const {
        const OfIndex at = weights_.at;
        const auto [lightest, heaviest] = weightsSeen(model);
        Formulas lemmas;
        for (const std::int64_t low :
             {below, std::midpoint(heaviest, below), heaviest + ((below / 32) - (heaviest / 32))})
            lemmas.push_back(total_ <= scale(low, weights_.count) ||
                             some([=](const Formula& index) { return at(index) > number(low); }));
        for (const std::int64_t high :
             {above, std::midpoint(lightest, above), lightest + ((above / 32) - (lightest / 32))})
            lemmas.push_back(total_ >= scale(high, weights_.count) ||
                             some([=](const Formula& index) { return at(index) < number(high); }));
        return lemmas;
    }

    [[nodiscard]] Formula allWeigh(std::int64_t weight) const {
        return allOf({total_ == scale(weight, weights_.count), weights_.at(number(0)) == number(weight),
                      !some([at = weights_.at, weight](const Formula& index) { return at(index) != number(weight); })});
    }

    [[nodiscard]] Formula isAtMost(const Total& other) const {
        const Formula heavier = some([own = weights_.at, theirs = other.weights_.at](const Formula& index) {
            const Formula weight = own(index);
            return weight > theirs(index);
        });
        return weights_.count != other.weights_.count || heavier || total_ <= other.total_;
    }

    [[nodiscard]] Formula some(const OfIndex& test) const {
        return someIndex(*vocabulary_, weights_.count, weights_.mostCount, test);
    }

    Vocabulary* vocabulary_;
    Culprit culprit_;
    Weights weights_;
    Formula total_;
};

}  // namespace

Formula totalOf(Vocabulary& vocabulary, const Weights& weights) {
    if (weights.count.isConstant()) return sumOfFirst(weights, weights.count->number);
    if (weights.mostCount <= fewWeights) return sumOfFirst(weights, weights.mostCount);
    std::string name;
    {
        const Vocabulary::Placeholder any(vocabulary);
        const Formula weight = weights.at(any.index());
        if (weight.isConstant()) return scale(weight->number, weights.count);
        name = vocabulary.nameFor("total", any.describe({weights.count, weight}));
    }
    return vocabulary.meaning<Total>(name, weights).total();
}

}  // namespace cac::smt
