#pragma once

#include <array>
#include <string_view>

#include "core/store/store.hpp"

// An observer runs what no policy permitted, and keeps evidence by a policy that is on trial. None of that may reach an
// enforcing gateway's locks, totals or dissent, so a store serves one mode for life.
namespace cac::gateway {

enum class Mode { Enforce, Observe };
constexpr std::array<std::string_view, 2> modeNames{"enforce", "observe"};
constexpr std::string_view nameOf(Mode mode) { return modeNames.at(static_cast<std::size_t>(mode)); }

// Before a gateway's first use of the store. Throws BadInput if it serves the other mode.
void claimStore(Store& store, Mode mode);

bool isObserving(Database& database);

}  // namespace cac::gateway
