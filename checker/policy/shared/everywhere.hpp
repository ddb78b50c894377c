#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "checker/policy/shared/testimony.hpp"

// Whether a witness can be had in every situation and for every proposer, and not merely in some.
namespace cac::checks {

// Parameters and a proposer for which no receipts make the wanted witness.
struct Unserved {
    Firing firing;
    std::string where;                   // As in `for "deploy" with params.env = "prod"`.
    std::optional<std::string> insider;  // Set if only sources' principals go unserved: one of them.
};

// Narrows the question to some situations, so that what an earlier check found is not found again.
using Premise = std::function<smt::Formula(const Firing&, smt::Witnesses&)>;
Premise whereItCanBeHad(const Context& context, const Obligation& obligation, WitnessWanted wanted);

// Remembers the claims that served earlier questions about one obligation, which usually settle later ones.
class EverywhereSearch {
public:
    EverywhereSearch(Context& context, const Obligation& obligation) : context_(&context), obligation_(&obligation) {}

    // `known` is a witness of the wanted kind, in some situation. If there is one, its cut is filed with the claim.
    std::optional<Unserved> findUnserved(Claim& claim, const WitnessWanted& wanted, const Names& known,
                                         const Premise& premise = {});

private:
    Context* context_;
    const Obligation* obligation_;
    std::vector<Claims> constants_;
};

// Refutes the claim in part, with the place where it fails after the message.
void refuteWhere(Claim& claim, const Unserved& unserved, const std::string& message, std::string help);

}  // namespace cac::checks
