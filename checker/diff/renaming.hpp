#pragma once

#include <string>
#include <vector>

#include "checker/cases/case.hpp"

namespace cac {

struct RestoredNames {
    PolicyPointer policy;
    std::vector<std::string> renamings;
};

// Gives `newer` the old names back, as each OLD=NEW says. Throws BadInput unless `older` has OLD and `newer` has NEW,
// as the same kind of thing.
RestoredNames undoRenaming(const LoadedPolicy& older, const PolicyPointer& newer,
                           const std::vector<std::string>& declared);

// A hint for each kind of thing that has both lost and gained a name.
std::vector<std::string> likelyRenamings(const LoadedPolicy& older, const LoadedPolicy& newer);

}  // namespace cac
