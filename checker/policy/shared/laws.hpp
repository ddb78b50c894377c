#pragma once

#include <functional>
#include <string>
#include <vector>

#include "checker/encode/encoder.hpp"
#include "checker/encode/surroundings.hpp"

// What a policy declares of the world, as formulas: types, `assume`, `changes`, `frozenWhen`, rates and invariants.
// A declaration goes by the sentence that tells it to a user.
namespace cac::checks {

std::string declarationOfType(const Policy& policy, const std::string& fact);
std::string declarationOfFreeze(const Policy& policy, const std::string& fact);
std::string declarationOfAssumption(const Policy& policy, const Term& conjunct);
std::string declarationOf(const Invariant& invariant);

// Whether the type says more than what kind of value it is.
bool isNarrow(const ValueType& type);

// Puts each declaration behind a variable, so that a solver can tell which ones a proof needs.
class DeclarationSwitches {
public:
    smt::Formula switchFor(const std::string& declaration);

    [[nodiscard]] const std::vector<std::string>& declarations() const { return declarations_; }
    [[nodiscard]] const smt::Formulas& switches() const { return switches_; }

private:
    std::vector<std::string> declarations_;
    smt::Formulas switches_;
};

// The declarations that dispatches may break, each with the name of its invariant.
using Doubts = ByName<std::string>;

class Laws {
public:
    // Whether a fact keeps its value over some span of time, whatever `frozenWhen` says.
    using Fixed = std::function<smt::Formula(const std::string& fact)>;

    // What is doubted is left out. The doubts and the switches must outlive this.
    Laws(const smt::Encoder& encoder, smt::Surroundings surroundings, const Doubts* doubts = nullptr,
         DeclarationSwitches* switches = nullptr)
        : encoder_(&encoder), surroundings_(std::move(surroundings)), doubts_(doubts), switches_(switches) {}

    [[nodiscard]] const smt::Encoder& encoder() const { return *encoder_; }
    [[nodiscard]] const smt::Surroundings& surroundings() const { return surroundings_; }
    [[nodiscard]] Laws with(const Doubts* doubts, DeclarationSwitches* switches = nullptr) const {
        return {*encoder_, surroundings_, doubts, switches};
    }
    [[nodiscard]] smt::Formula trusts(const std::function<std::string()>& declaration) const;

    [[nodiscard]] smt::Symbolic freshValue(const std::string& role, const std::string& fact) const;
    [[nodiscard]] smt::Formula isAssumed(const smt::World& world) const;
    // That, and the invariants, at one moment. The totals that are not given are new variables under `role`.
    [[nodiscard]] smt::Formula holdIn(const smt::World& world, ByName<smt::Symbolic> totals,
                                      const std::string& role) const;

    // By `changes`, while no effect lands.
    [[nodiscard]] Fixed fixedWhile(const smt::Formula& pinned) const;
    // For each fact with a `frozenWhen`: that is true in the earlier world, and all that it reads keeps its value.
    [[nodiscard]] ByName<smt::Formula> frozenSince(const smt::World& earlier, const Fixed& fixed) const;
    // Without a limit on the time, only a rate of zero says anything.
    [[nodiscard]] smt::Formula keepsToRates(const smt::World& earlier, const smt::World& later,
                                            std::optional<Millis> mostTime) const;
    // The world may go from the one to the other directly, with no freeze lifted and restored on the way.
    [[nodiscard]] smt::Formula allows(const smt::World& earlier, const smt::World& later,
                                      const smt::Formula& pinned) const;

private:
    const smt::Encoder* encoder_;
    smt::Surroundings surroundings_;
    const Doubts* doubts_;
    DeclarationSwitches* switches_;
};

}  // namespace cac::checks
