#pragma once

#include "checker/calculus/law.hpp"
#include "model/gateway_kernel.hpp"

namespace cac::theorems {

template <typename Logic>
model::Presented<Logic> unknownPresentation(const Unknowns<Logic>& any) {
    using Shown = model::Presented<Logic>;
    const auto guard = [](const Unknowns<Logic>& one) {
        return
            typename Shown::Guard{one.flag("isKnown") && one.flag("holds"), one.flag("isKnown") && !one.flag("holds")};
    };
    const auto param = [](const Unknowns<Logic>& one) {
        return typename Shown::Param{one.flag("changed"), one.flag("mayVary")};
    };
    const auto demand = [](const Unknowns<Logic>& one) {
        const auto mention = [](const Unknowns<Logic>& of) {
            return typename Shown::Mention{of.flag("named"), of.flag("changed")};
        };
        return typename Shown::Demand{one.flag("required"), one.flag("inManifest"), one.flag("bindsProposal"),
                                      one.range("param", mention)};
    };
    return {any.flag("signedByMint"),    any.flag("presenterIsSubject"),
            any.flag("unspent"),         any.flag("samePolicy"),
            any.flag("authorized"),      any.flag("revoked"),
            any.integer("issuedAt"),     any.integer("now"),
            any.integer("expiresAt"),    any.flag("snapshotIsSound"),
            any.flag("versionIsPinned"), any.flag("versionIsSame"),
            any.range("guard", guard),   any.flag("sameButForParams"),
            any.flag("compliant"),       any.flag("resolvedAndGuarded"),
            any.range("param", param),   any.range("obligation", demand),
            any.flag("rulesStillAllow")};
}

}  // namespace cac::theorems
