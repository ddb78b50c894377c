#include "checker/calculus/dispatch_encoding.hpp"

#include <fmt/core.h>

namespace cac::theorems {

using namespace smt;

SymbolicGateway::Shown anyPresentation(std::size_t guards, std::size_t params, std::size_t obligations) {
    SymbolicGateway::Shown shown{.signedByMint = boolVariable("signed by the mint"),
                                 .presenterIsSubject = boolVariable("presented by its subject"),
                                 .unspent = boolVariable("unspent"),
                                 .samePolicy = boolVariable("same policy"),
                                 .authorized = boolVariable("authorized"),
                                 .revoked = boolVariable("revoked"),
                                 .issuedAt = intVariable("issuedAt"),
                                 .now = intVariable("now"),
                                 .expiresAt = intVariable("expiresAt"),
                                 .snapshotIsSound = boolVariable("snapshot is sound"),
                                 .versionIsPinned = boolVariable("version is pinned"),
                                 .versionIsSame = boolVariable("version is the same", {truth(true)}),
                                 .sameButForParams = boolVariable("same but for parameters"),
                                 .compliant = boolVariable("compliant"),
                                 .resolvedAndGuarded = boolVariable("resolved and guarded"),
                                 .rulesStillAllow = boolVariable("rules still allow")};
    for (std::size_t i = 0; i < guards; ++i) {
        const Formula known = boolVariable(fmt::format("guard {} is known", i), {truth(true)});
        const Formula value = boolVariable(fmt::format("guard {}", i), {truth(true)});
        shown.guards.push_back({known && value, known && !value});
    }
    for (std::size_t i = 0; i < params; ++i) {
        shown.params.push_back(
            {boolVariable(fmt::format("p{} changed", i)), boolVariable(fmt::format("p{} may vary", i))});
    }
    for (std::size_t i = 0; i < obligations; ++i) {
        const auto flag = [&](const std::string& what) {
            return boolVariable(fmt::format("obligation {} {}", i, what));
        };
        shown.demands.push_back({flag("is required"), flag("is in the manifest"), flag("binds the proposal"), {}});
        for (std::size_t p = 0; p < params; ++p)
            shown.demands.back().params.push_back({flag(fmt::format("names p{}", p)), shown.params[p].changed});
    }
    return shown;
}

Formula isOtherwiseInOrder(const SymbolicGateway::Shown& shown) {
    return allOf({shown.signedByMint, shown.presenterIsSubject, shown.unspent, shown.samePolicy, shown.authorized,
                  !shown.revoked, shown.issuedAt == shown.now, shown.now < shown.expiresAt, shown.snapshotIsSound,
                  shown.sameButForParams, shown.compliant, shown.resolvedAndGuarded, shown.rulesStillAllow});
}

}  // namespace cac::theorems
