#pragma once

#include "checker/policy/shared/context.hpp"

// The checks of the policy as a whole, and of whether each of its parts does anything.
namespace cac::checks {

Claim checkAssumption(Context& context);
Claim checkCertificateLife(Context& context);

Claim checkObligationUsed(Context& context, const Obligation& obligation);
Claim checkRuleUsed(Context& context, std::size_t rule);
Claim checkSourceUsed(Context& context, const std::string& source);
// Of the envelopes with this id, in whichever actions.
Claim checkEnvelopeUsed(Context& context, const std::string& id);

}  // namespace cac::checks
