// A source fills every entry of a rule that it appears in. So "the lead, and one of the team" is met by the lead alone
// if the lead is in the team.
#include <algorithm>

#include "checker/policy/obligation/checks.hpp"
#include "checker/policy/shared/case_finder.hpp"
#include "core/document/text.hpp"

namespace cac::checks {

using namespace smt;

namespace {

NameSet membersOf(const CoalitionRule& rule, const Names& panelists) {
    const Names& named = rule.anySources ? panelists : rule.sources;
    NameSet members(named.begin(), named.end());
    for (const CoalitionRule& group : rule.groups) members.merge(membersOf(group, panelists));
    return members;
}

// A panelist that is in two entries of one list, of which more than one must be met.
std::optional<std::string> countedTwice(const CoalitionRule& rule, const Names& panelists) {
    NameSet seen(rule.sources.begin(), rule.sources.end());
    for (const CoalitionRule& group : rule.groups) {
        if (auto source = countedTwice(group, panelists)) return source;
        for (const std::string& source : membersOf(group, panelists)) {
            if (!seen.insert(source).second && rule.threshold > 1 && std::ranges::count(panelists, source) > 0)
                return source;
        }
    }
    return std::nullopt;
}

}  // namespace

Claim checkDoubleCount(Context& context, const Obtainable& soFar) {
    const Obligation& obligation = *soFar.obligation;
    return judge("double-count", obligation, [&](Claim& claim) {
        claim.severity = Severity::Warning;
        claim.offset = obligation.efdRequirement.value().offset;
        if (!follows(claim, soFar.premise, soFar.witness.has_value())) return;
        const auto source = countedTwice(obligation.efdRequirement->rule, panelistsOf(context, claim, obligation));
        if (!source) return prove(claim, "no source fills two entries of one threshold of " + quote(obligation.id));
        refute(claim,
               quote(*source) + " counts for two entries of one threshold of " + quote(obligation.id) +
                   ", so fewer sources may meet the rule than it seems to ask",
               "take " + quote(*source) + " out of one of the entries");
        context.demonstrate([&] {
            const Firing& firing = soFar.witness.value().firing;
            CaseFinder finder(context, *firing.situation);
            const Assignment model =
                finder.solve(firing.fires, {finder.isSatisfied(obligation), finder.agrees(obligation, *source)});
            Names sent = sourcesOf(context.index(), obligation);
            std::erase_if(sent, [&](const std::string& one) { return !model.holds(finder.sends(obligation, one)); });
            show(claim, finder.caseOf(model, claim.message + "."), "with only " + quoteAll(sent) + " saying yes, for");
        });
    });
}

}  // namespace cac::checks
