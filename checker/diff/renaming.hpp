#pragma once

#include <optional>
#include <string>
#include <vector>

#include "checker/cases/case.hpp"

namespace cac {

struct RestoredNames {
    PolicyPointer policy;
    std::vector<std::string> renamings;
};

// Pairs each fact, class and source that only `newer` has with one declared alike that only `older` has,
// and gives `newer` the old names back. Nothing if there is no such pair.
std::optional<RestoredNames> undoRenaming(const LoadedPolicy& older, const LoadedPolicy& newer);

}  // namespace cac
