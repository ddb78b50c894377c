#pragma once

#include "core/gateway/work_loop.hpp"
#include "core/store/lazy_log.hpp"

// A permit that rests on no evidence, lock or total, and whose certificate never leaves this call, has nothing to
// spend: no later decision reads what its commit would write. So it needs no signature, and its rows can wait.
namespace cac::gateway {

// Why no dispatch of this action can be logged lazily.
Objection checkMereRead(const LoadedPolicy& policy, const std::string& action);

// The target's response, if pursueAndDispatch would call it on such a permit. Otherwise nothing, and nothing was run or
// logged: the proposal should go the usual way. Throws as `decide` does.
std::optional<Response> dispatchLazily(const WorkLoop& loop, LazyLog& log, const Proposal& proposal,
                                       const Target& target);

}  // namespace cac::gateway
