#pragma once

#include "core/gateway/work_loop.hpp"

// Observe mode decides twice. The real policy's decision is logged, and has no effect. A copy of the policy that asks
// for nothing but a grant then mints the certificate, which goes through the usual dispatch and is counted in totals.
namespace cac::gateway {

// No enforcing gateway takes its certificates: they are under another key, and name another policy.
Controller passingController(const Controller& real);

// The same for all observers that share a mint key, and of no use against that key.
PrivateKey observersKey(const PrivateKey& mintKey);

struct Observed {
    Admission wouldBe;  // Without a certificate.
    Admission passed;
};
Observed observeProposal(const WorkLoop& loop, const Controller& passing, const Proposal& proposal);

Attempt observeAndDispatch(const WorkLoop& loop, const Controller& passing, const Proposal& proposal,
                           const Target& target);

}  // namespace cac::gateway
