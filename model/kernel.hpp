#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

// The heart of the calculus, written once over a Logic that supplies Bool and Int. With plain bool and
// int64 this text runs as the specification; with Z3's terms the same text is what check-calculus proves
// things about. So it never branches on a Bool: only sets of receipts are concrete.
namespace cac::model {

struct ConcreteLogic {
    using Bool = bool;
    using Int = std::int64_t;
    static Bool truth(bool value) { return value; }
    static Int number(std::int64_t value) { return value; }
    static Int choose(Bool condition, Int ifTrue, Int ifFalse) { return condition ? ifTrue : ifFalse; }
};

using ReceiptSet = std::vector<std::size_t>;  // Indices into the evidence, ascending.
enum class Side { Positive, Negative };

// One receipt as one obligation sees it. Equal numbers stand for equal sources, principals and values.
template <typename Logic>
struct Evidence {
    using Bool = typename Logic::Bool;
    using Int = typename Logic::Int;
    Bool relevant, trusted, versionMatches;
    Bool affirms, denies;  // The predicate is true, or false, on its claim. Never both.
    Bool fromVetoSource, fromExcludedProposer, statesAgreedFacts;
    Int observedAt, source, principal, priority, agreedValues;
    Bool statesReportedFacts = Logic::truth(true);
    Int reportedValues = Logic::number(0);
};

template <typename Logic>
struct Setting {
    using Int = typename Logic::Int;
    Int now, maxFreshness, clockSkew, minSources, minPrincipals;
    std::vector<Int> mustInclude;
    // The EFD requirement: known exposure, the coalition rule, and the cut.
    std::function<typename Logic::Bool(const ReceiptSet&)> meetsEfdRequirement;
    std::vector<Evidence<Logic>> evidence;
    typename Logic::Bool latestOnly = Logic::truth(false);
};

// A set of receipts, and its standing on one side.
template <typename Logic>
struct Contestant {
    ReceiptSet members;
    Side side;
    typename Logic::Bool valid, veto, maximal;
};

// The paper's four outcomes. `withheld` is a satisfied one that imminent dissent turns into unknown.
template <typename Logic>
struct Outcome {
    typename Logic::Bool satisfied, violated, conflict, noWitness, withheld;
};

// A time that bounds a certificate's life, where it `applies`.
template <typename Logic>
struct Deadline {
    typename Logic::Bool applies;
    typename Logic::Int time;
};

// Definitions are virtual so that check-calculus can weaken one and see a theorem fail.
template <typename Logic>
class Calculus {
public:
    using Bool = typename Logic::Bool;
    using Int = typename Logic::Int;
    using Item = Evidence<Logic>;
    using Field = std::vector<Contestant<Logic>>;

    Calculus(Logic chosenLogic, Setting<Logic> given) : logic(chosenLogic), setting(std::move(given)) {}
    Calculus(const Calculus&) = delete;
    Calculus(Calculus&&) = delete;
    Calculus& operator=(const Calculus&) = delete;
    Calculus& operator=(Calculus&&) = delete;
    virtual ~Calculus() = default;

    // Local eligibility: 0 ≤ now − observedAt ≤ Δt_max.
    [[nodiscard]] virtual Bool timely(const Item& item) const {
        return item.observedAt <= setting.now && setting.now - item.observedAt <= setting.maxFreshness;
    }
    [[nodiscard]] virtual Bool eligible(const Item& item) const {
        return item.relevant && item.trusted && item.versionMatches && timely(item);
    }

    // A source's later "no" takes back its "yes".
    [[nodiscard]] virtual Bool retracted(const Item& item) const {
        return any(setting.evidence, [&](const Item& other) {
            return other.source == item.source && eligible(other) && other.denies && other.observedAt > item.observedAt;
        });
    }
    // Under latestOnly, its later "yes" or "no" takes back either.
    [[nodiscard]] virtual Bool superseded(const Item& item) const {
        return setting.latestOnly && any(setting.evidence, [&](const Item& other) {
                   return other.source == item.source && eligible(other) && (other.affirms || other.denies) &&
                          other.observedAt > item.observedAt;
               });
    }
    [[nodiscard]] Bool supports(const Item& item, Side side) const {
        if (side == Side::Negative) return eligible(item) && item.denies && !superseded(item);
        return eligible(item) && item.affirms && !retracted(item) && !superseded(item);
    }

    // Counting receipts does not count sources.
    [[nodiscard]] virtual Bool onePerSource(const ReceiptSet& set) const {
        return distinct(set, &Item::source) == logic.number(static_cast<std::int64_t>(set.size()));
    }
    [[nodiscard]] virtual Int sourceCount(const ReceiptSet& set) const { return distinct(set, &Item::source); }

    // WitnessValid: the same for both sides.
    [[nodiscard]] virtual Bool meetsConstraints(const ReceiptSet& set) const {
        const auto isIncluded = [&](const Int& source) {
            return any(set, [&](std::size_t i) { return at(i).source == source; });
        };
        const auto agrees = [&](std::size_t i) {
            return at(i).statesAgreedFacts && at(i).agreedValues == at(set[0]).agreedValues;
        };
        return onePerSource(set) && sourceCount(set) >= setting.minSources &&
               distinct(set, &Item::principal) >= setting.minPrincipals && all(setting.mustInclude, isIncluded) &&
               !any(set, [&](std::size_t i) { return at(i).fromExcludedProposer; }) && all(set, agrees) &&
               setting.meetsEfdRequirement(set);
    }

    // A positive witness states the reported facts, with one value. Dissent need not.
    [[nodiscard]] virtual Bool reportsAlike(const ReceiptSet& set, Side side) const {
        return logic.truth(side == Side::Negative) || all(set, [&](std::size_t i) {
                   return at(i).statesReportedFacts && at(i).reportedValues == at(set[0]).reportedValues;
               });
    }

    [[nodiscard]] virtual Bool isVeto(const ReceiptSet& set, Side side) const {
        return logic.truth(side == Side::Negative && set.size() == 1) && at(set[0]).fromVetoSource;
    }

    // A witness is only as preferred as its least preferred source.
    [[nodiscard]] virtual Bool reaches(const ReceiptSet& set, const Int& priority) const {
        return all(set, [&](std::size_t i) { return at(i).priority >= priority; });
    }

    // W⁺ ∪ W⁻, by trying every non-empty set on both sides, with M marked.
    [[nodiscard]] Field witnesses() const {
        Field field;
        for (const Side side : {Side::Positive, Side::Negative}) {
            std::vector<Bool> supporting;
            for (const Item& item : setting.evidence) supporting.push_back(supports(item, side));
            for (const ReceiptSet& set : nonEmptySubsets(setting.evidence.size())) {
                const Bool supported = all(set, [&](std::size_t i) { return Bool(supporting[i]); });
                const Bool veto = supported && isVeto(set, side);
                const Bool valid = supported && meetsConstraints(set) && reportsAlike(set, side);
                field.push_back({set, side, veto || valid, veto, logic.truth(false)});
            }
        }
        markMaximal(field);
        return field;
    }

    // M: the vetoes if there are any, otherwise the valid witnesses that reach every priority that a valid one does.
    virtual void markMaximal(Field& field) const {
        const Bool vetoed = any(field, [](const auto& one) { return one.veto; });
        for (auto& one : field) one.maximal = one.valid && !vetoed;
        for (const Item& item : setting.evidence) {
            std::vector<Bool> attains;
            for (const auto& one : field) attains.push_back(one.valid && reaches(one.members, item.priority));
            const Bool attained = any(attains, [](const Bool& one) { return one; });
            for (std::size_t i = 0; i < field.size(); ++i)
                field[i].maximal = field[i].maximal && (!attained || Bool(attains[i]));
        }
        for (auto& one : field) one.maximal = one.maximal || one.veto;
    }

    // A "no" that is ineligible only for lying at most the clock skew ahead.
    [[nodiscard]] virtual Bool imminentDissent() const {
        return any(setting.evidence, [&](const Item& item) {
            return item.relevant && item.trusted && item.versionMatches && item.denies &&
                   item.observedAt > setting.now && item.observedAt - setting.now <= setting.clockSkew;
        });
    }

    // Discharge. No receipt id appears here, so none can choose a polarity.
    [[nodiscard]] virtual Outcome<Logic> discharge(const Field& field) const {
        const auto present = [&](Side side) {
            return any(field, [&](const auto& one) { return logic.truth(one.side == side) && one.maximal; });
        };
        const Bool positive = present(Side::Positive);
        const Bool negative = present(Side::Negative);
        return {.satisfied = positive && !negative && !imminentDissent(),
                .violated = negative && !positive,
                .conflict = positive && negative,
                .noWitness = !positive && !negative,
                .withheld = positive && !negative && imminentDissent()};
    }

    // t_exp: the cap, or the earliest deadline less the clock's uncertainty.
    [[nodiscard]] virtual Int expiry(const Int& cap, const std::vector<Deadline<Logic>>& deadlines) const {
        Int earliest = setting.now + cap;
        for (const auto& deadline : deadlines) {
            earliest = logic.choose(deadline.applies, minimum(earliest, deadline.time - setting.clockSkew), earliest);
        }
        return earliest;
    }

    static std::vector<ReceiptSet> nonEmptySubsets(std::size_t count) {
        std::vector<ReceiptSet> subsets((std::size_t{1} << count) - 1);
        for (std::size_t mask = 1; mask <= subsets.size(); ++mask) {
            for (std::size_t i = 0; i < count; ++i) {
                if (((mask >> i) & 1U) != 0) subsets[mask - 1].push_back(i);
            }
        }
        return subsets;
    }

    template <typename Range, typename Test>
    [[nodiscard]] Bool any(const Range& range, const Test& test) const {
        Bool result = logic.truth(false);
        for (const auto& element : range) result = result || test(element);
        return result;
    }
    template <typename Range, typename Test>
    [[nodiscard]] Bool all(const Range& range, const Test& test) const {
        return !any(range, [&](const auto& element) { return !test(element); });
    }
    [[nodiscard]] Int minimum(const Int& left, const Int& right) const {
        return logic.choose(left <= right, left, right);
    }
    [[nodiscard]] const Item& at(std::size_t index) const { return setting.evidence[index]; }

    // How many different values of `member` the set holds: each is counted where it first appears.
    [[nodiscard]] Int distinct(const ReceiptSet& set, Int Item::* member) const {
        Int count = logic.number(0);
        for (const std::size_t i : set) {
            const Bool seen =
                any(set, [&](std::size_t j) { return logic.truth(j < i) && at(j).*member == at(i).*member; });
            count = count + logic.choose(seen, logic.number(0), logic.number(1));
        }
        return count;
    }

    Logic logic;
    Setting<Logic> setting;
};

}  // namespace cac::model
