#include "checker/policy/company/unused_lock.hpp"

#include "core/document/text.hpp"

namespace cac::checks {
namespace {

Claim checkLocksOf(Context& context, Induction& induction, const Action& action, bool isAllProved) {
    const Node& written = context.policy().document.root.at("actions").at(action.name).at("locks");
    Claim claim{.check = "unused",
                .subject = action.name,
                .subjectKind = "lock",
                .severity = Severity::Warning,
                .offset = written.offset()};
    if (!isAllProved) {
        skip(claim, "not all is proved yet, so it is not known which locks a proof needs");
        return claim;
    }
    Names idle;
    for (std::size_t i = 0; i < action.locks.size(); ++i) {
        Argument without = induction.dropLock(action, action.locks[i]);
        std::ranges::move(without.queries, std::back_inserter(claim.queries));
        if (!without.holds) continue;
        if (idle.empty()) claim.offset = written.items()[i].offset();
        idle.push_back(written.items()[i].text());
    }
    if (idle.empty()) {
        prove(claim, "some proof needs each lock of " + quote(action.name));
    } else {
        refute(
            claim,
            std::string("no proof needs the lock") + (idle.size() == 1 ? " " : "s ") + quoteAll(idle) + " of " +
                quote(action.name),
            R"(say what it protects, with "effects" and an invariant or "safeWhen"; or remove it, as it makes calls wait)");
    }
    return claim;
}

}  // namespace

std::vector<Claim> checkLocksUsed(Context& context, Induction& induction, bool isAllProved) {
    std::vector<Claim> claims;
    for (const auto& entry : context.policy().actions) {
        if (!entry.second.locks.empty()) claims.push_back(checkLocksOf(context, induction, entry.second, isAllProved));
    }
    return claims;
}

}  // namespace cac::checks
