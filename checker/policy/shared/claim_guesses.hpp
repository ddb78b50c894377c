#pragma once

#include <vector>

#include "checker/policy/shared/testimony.hpp"

// From claims that serve one situation, guesses at claims that serve many. Any guess is sound: it is only ever tried.
namespace cac::checks {

// That each claimed value repeats a parameter which the predicate reads, since such a claim is likely to serve others.
smt::Formulas echoWishes(const Context& context, const Obligation& obligation, const smt::Arguments& arguments,
                         const Claims& claims);

// The claims at their values in the model.
Claims constantClaims(const Context& context, const Claims& claims, const smt::Assignment& model);

// The same as functions of the parameters: a value that is one, holds one, or lies at a distance from one.
std::vector<Claims> claimsFollowingParams(const Context& context, const Obligation& obligation,
                                          const smt::Arguments& arguments, const Claims& claims,
                                          const smt::Assignment& model);

// The claims, but with the guess's containers and SMT strings, or all its strings, over which Z3 cannot quantify.
Claims withTextsOf(const Claims& guess, const Claims& claims, bool allStrings);

// That each claimed number is the greatest of its type, or else the least.
smt::Formulas extremeWishes(const Claims& claims);

}  // namespace cac::checks
