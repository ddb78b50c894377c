#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/document/document.hpp"
#include "core/expression/inspect.hpp"
#include "core/expression/parse.hpp"
#include "core/policy/closure.hpp"
#include "core/policy/footprint.hpp"
#include "core/policy/policy.hpp"

namespace cac {

// A policy that passed every load-time check, with what core derives from it once.
// The model takes only the Policy, and derives these for itself.
struct LoadedPolicy : Policy {
    Document document;
    std::string digest;
    ExposureMap exposures;
    ByName<BitSet> sourceExposures;  // Of the sources whose exposure is known.
    PerCoordinate<RiskOrder> riskOrders;
    ByName<std::vector<std::size_t>> rulesOfAction;  // Indices into `rules`, for every action.
    ByName<std::size_t> obligationIndex;
    std::vector<bool> isSecondRound;  // For each rule: it reads `observed`.
    NameSet resolvedAtDispatch;       // The actions with locks, and those whose risk or rules read `now` or totals.
    ByName<Footprint> footprints;     // For every action.
    Allowance allowance;              // What loading left.

    [[nodiscard]] const Obligation& obligation(const std::string& name) const {
        return obligations[obligationIndex.at(name)];
    }
};

// Each key under which the source is authentic.
Names keysOf(const Source& source);

Result<LoadedPolicy> loadPolicy(Document document);
Result<LoadedPolicy> loadPolicyFile(const std::filesystem::path& path);

// Refuses a source of unknown exposure.
Result<Panel> loadPanel(const Document& document);

}  // namespace cac
