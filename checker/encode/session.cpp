#include "checker/encode/session.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace cac::smt {
namespace {

// A round value for the variable, another for each attempt and place.
std::optional<Formula> roundValueFor(const Formula& variable, std::size_t attempt, std::size_t place) {
    constexpr std::array<std::int64_t, 11> numbers{1, 100, 10, 2, 1000, 5, 0, 50, 3, -1, 1'000'000};
    constexpr std::int64_t hour = 3'600'000;
    const std::size_t pick = (attempt + (place * (1 + (attempt / numbers.size())))) % numbers.size();
    std::int64_t value = numbers.at(pick);
    if (variable->use == Use::Time) value = static_cast<std::int64_t>(attempt * (place + 1)) * 223 * hour;
    if (variable->use == Use::Double)
        value = (value < 0 ? -1 : 1) *
                std::bit_cast<std::int64_t>(static_cast<double>(std::abs(value)) / (attempt % 2 == 0 ? 1 : 200));
    if (variable->use != Use::Number && variable->use != Use::Double && variable->use != Use::Time) return std::nullopt;
    return number(std::clamp(value, variable->least.value_or(value),
                             std::max(variable->least.value_or(value), variable->most.value_or(value))));
}

}  // namespace

Solver::Session::Session(Solver& solver, const Formula& formula, const Refine& refine)
    : solver_(&solver), refine_(&refine), deadline_(std::chrono::steady_clock::now() + solver.timeout_) {
    if (!solver.backend_) solver.backend_ = std::make_unique<Backend>(solver.timeout_);
    backend_ = solver.backend_.get();
    backend_->push();
    backend_->add(formula);
    relevance_.note(formula);
    for (const Formula& leaf : backend_->leaves()) introduce(leaf);
}

void Solver::Session::introduce(const Formula& formula) {
    if (formula->op == Operator::Variable && formula->meaning == nullptr) return;
    for (const Formula& variable : freeVariablesOf(formula)) {
        if (variable->meaning == nullptr || !isIntroduced_.insert(variable.identity()).second) continue;
        introduced_.push_back(variable);
        addLemma(variable->meaning->axiom(variable), variable->meaning->isInput() ? nullptr : variable->meaning);
    }
}

void Solver::Session::addLemma(const Formula& lemma, const Meaning* owner) {
    if (lemma.isTrue()) return;
    solver_->lemmas_.push_back(lemma);
    backend_->add(lemma);
    relevance_.note(lemma, owner);
    introduce(lemma);
}

// The solver's next model, and the leaves that it turns on.
std::optional<Assignment> Solver::Session::candidate(const Formula& wish, const Effort& effort, Formulas& leaves) {
    Formulas assumed{wish};
    for (const Formula& leaf : effort.longest ? backend_->leaves() : Formulas()) {
        if (leaf->use == Use::Extent)
            assumed.push_back(leaf <= number(std::max(*effort.longest, leaf->least.value_or(0))));
    }
    backend_->push();
    backend_->add(allOf(assumed));
    leaves = backend_->leaves();
    const bool satisfiable = effort.isBrief ? backend_->checkBriefly() : backend_->check();
    std::optional<Assignment> found = satisfiable ? std::optional(backend_->model(leaves)) : std::nullopt;
    if (found && !introduced_.empty() && !backend_->isQuantified()) leaves = relevance_.narrow(*found, leaves, wish);
    backend_->pop();
    return found;
}

// Adds the lemmas too.
void Solver::Session::review(Review& review) {
    for (const bool first : {true, false}) {
        for (const Formula& leaf : review.leaves) {
            if (leaf->meaning == nullptr || leaf->meaning->isReviewedFirst() != first) continue;
            const std::size_t earlier = review.lemmas.size();
            leaf->meaning->review(leaf, review);
            for (std::size_t i = earlier; i < review.lemmas.size(); ++i)
                addLemma(review.lemmas[i], leaf->meaning->isInput() ? nullptr : leaf->meaning);
            if (review.culprit) culprit_ = review.culprit;
        }
        if (!review.lemmas.empty()) break;
    }
    if (!review.inputs.empty()) inputs_ = review.inputs;
}

Solver::Session::Found Solver::Session::search(const Formula& wish, Effort effort) {
    introduce(wish);
    for (int round = 0; round < effort.rounds && (!effort.isBrief || briefLemmasLeft_ > 0);) {
        Formulas leaves;
        std::optional<Assignment> found = candidate(wish, effort, leaves);
        if (!found) return Found::None;
        Review reviewed{*found, leaves};
        review(reviewed);
        const auto ofWitness = reviewed.lemmas.empty() && *refine_ ? (*refine_)(*found) : std::nullopt;
        if (reviewed.lemmas.empty() && !ofWitness) {
            model_ = std::move(found);
            return Found::Real;
        }
        if (std::chrono::steady_clock::now() > deadline_)
            throw Undecided(ofWitness ? "the search for a witness ran out of time" : "time ran out on " + culprit_());
        if (ofWitness) {
            addLemma(*ofWitness);
            continue;
        }
        ++round;
        briefLemmasLeft_ -= effort.isBrief ? 1 : 0;
        if (effort.hintsDeep > 0 && !reviewed.hints.empty() &&
            search(wish && allOf(reviewed.hints), {4, effort.longest, effort.hintsDeep - 1, true}) == Found::Real)
            return Found::Real;
    }
    return Found::Unsettled;
}

bool Solver::Session::probe(const Formulas& inputs) {
    constexpr std::size_t attempts = 44;
    for (std::size_t attempt = 0; attempt < attempts && !inputs.empty(); ++attempt) {
        Formulas pins;
        for (const Formula& input : inputs) {
            if (const auto value = roundValueFor(input, attempt, pins.size())) pins.push_back(input == *value);
        }
        if (pins.empty()) break;
        if (search(allOf(pins), {6, {}, 2, true}) == Found::Real) return true;
    }
    return false;
}

bool Solver::Session::findModel() {
    Found found = search(truth(true), {12, {}, 3});
    if (found != Found::Unsettled) return found == Found::Real;
    if (probe(Formulas(inputs_))) return true;
    // A solver gladly makes a list longer to meet each new lemma, where a short one would do.
    std::optional<std::int64_t> covered;
    const bool hasLists = std::ranges::any_of(leaves(), [](const Formula& leaf) { return leaf->use == Use::Extent; });
    bool settled = true;
    for (const std::int64_t longest : {0, 1, 2, 4, 1000}) {
        if (!hasLists || found == Found::Real) break;
        found = search(truth(true), {40, longest, 1});
        settled = settled && found == Found::None;
        if (settled) covered = longest;
    }
    if (found != Found::Real) found = search(truth(true), {120, {}, 1});
    if (found != Found::Unsettled) return found == Found::Real;
    throw Undecided("there is neither a proof nor an example for " + culprit_() +
                    (covered ? fmt::format("; it is settled for lists and maps of up to {} items", *covered) : ""));
}

void Solver::Session::shorten() {
    for (const std::int64_t longest : {4, 1000}) {
        const auto isLong = [&](const Formula& leaf) {
            return leaf->use == Use::Extent && model_.value().numberOf(leaf) > 1000;
        };
        if (std::ranges::any_of(leaves(), isLong)) search(truth(true), {40, longest, 1, true});
    }
}

bool Solver::Session::isSatisfiable() { return introduced_.empty() ? backend_->check() : findModel(); }

bool Solver::Session::allows(const Formula& further) {
    introduce(further);
    if (!introduced_.empty()) return search(further, {40}) != Found::None;
    backend_->push();
    backend_->add(further);
    const bool satisfiable = backend_->check();
    backend_->pop();
    return satisfiable;
}

bool Solver::Session::tryToAdd(const Formula& wish) {
    if (!std::exchange(isWishing_, true)) briefLemmasLeft_ = mostBriefLemmas;
    if (wish.isFalse() ||
        (!model_.value().holds(wish) && search(wish, {16, {}, 2, !introduced_.empty()}) != Found::Real))
        return false;
    backend_->add(wish);
    relevance_.note(wish);
    introduce(wish);
    return true;
}

void Solver::Session::simplify(const Formula& variable) {
    for (const Formula& value : simpleValuesOf(variable)) {
        if (tryToAdd(variable == value)) return;
    }
    // Where the solver cannot follow a function, each step of a bisection would be a search of its own.
    if (variable->sort == Sort::Int && (inputs_.empty() || variable->use == Use::Extent)) {
        const bool upward = tryToAdd(variable >= number(0));
        approachZero(upward ? variable : scale(-1, variable));
    }
    tryToAdd(variable == model_.value().valueOf(variable));
}

// Solvers mostly answer with the boundary itself, so one step down is tried before bisecting.
void Solver::Session::approachZero(const Formula& magnitude) {
    const auto current = [&] { return model_.value().numberOf(magnitude); };
    if (!tryToAdd(magnitude < number(current()))) return;
    for (std::int64_t least = 0; least < current();) {
        const std::int64_t middle = least + ((current() - least) / 2);
        if (!tryToAdd(magnitude <= number(middle))) least = middle + 1;
    }
}

}  // namespace cac::smt
