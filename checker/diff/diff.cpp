#include "checker/diff/diff.hpp"

#include <algorithm>
#include <array>

#include "checker/diff/difference.hpp"
#include "checker/diff/overlap.hpp"
#include "checker/diff/renaming.hpp"
#include "core/document/text.hpp"

namespace cac {
namespace {

Relation relationOf(bool looser, bool stricter, bool undecided) {
    if (looser && stricter) return Relation::Incomparable;
    if (undecided) return Relation::Inconclusive;
    if (looser) return Relation::Looser;
    return stricter ? Relation::Stricter : Relation::Equivalent;
}

// All of the document that admitting this action can read. Equal parts need no solver.
Node partFor(const smt::PolicyIndex& index, const std::string& action) {
    const LoadedPolicy& policy = *index.policy;
    const Node& root = policy.document.root;
    if (!policy.actions.contains(action)) return {};
    Node part = listOf({root.at("actions").at(action)});
    for (const char* member : {"notAfter", "certificateTtlMs", "clockSkewMs", "assume", "riskLevels", "lightweightUpTo",
                               "facts", "topology"})
        part.push(root.at(member));
    for (const std::string& name : index.actions.at(action).definitions)
        part.push(listOf({name, policy.definitions.at(name)->text}));
    for (const NameSet* totals : {&index.actions.at(action).totals, &index.actions.at(action).countsIn}) {
        for (const std::string& name : *totals) part.push(listOf({name, root.at("totals").at(name)}));
    }
    for (const std::size_t rule : policy.rulesOfAction.at(action)) part.push(root.at("rules").items()[rule]);
    for (const std::size_t obligation : index.actions.at(action).obligations) {
        part.push(root.at("obligations").items()[obligation]);
        for (const std::string& name : policy.obligations[obligation].evidenceClasses)
            part.push(root.at("evidenceClasses").at(name));
        for (const std::string& id : smt::sourcesOf(index, policy.obligations[obligation]))
            part.push(listOf({id, root.at("sources").at(id)}));
    }
    return part;
}

ActionDiff diffAction(const Version& before, const Version& after, const std::string& action,
                      const DiffOptions& options, Prover& prover, PolicyDiff& whole) {
    ActionDiff diff{action};
    const bool isSameAlone = partFor(before.index, action) == partFor(after.index, action);
    const auto search = [&](const Version& accepting, const Version& refusing, const std::string& question) {
        std::optional<Difference> found;
        Claim attempt{.status = ClaimStatus::Proved};
        Prover::decide(attempt, [&] {
            if (!isSameAlone)
                found = findDifference(accepting, refusing, action, options.receiptsPerSource, prover.solver(),
                                       whole.receiptsPerSource);
            if (!found) found = findOverlap(accepting, refusing, action, prover);
        });
        if (attempt.status == ClaimStatus::Inconclusive) diff.undecided.push_back(question + attempt.message);
        return found;
    };
    diff.looser = search(after, before, "is it looser? ");
    diff.stricter = search(before, after, "is it stricter? ");
    return diff;
}

void diffActions(const PolicyPointer& older, const PolicyPointer& newer, const DiffOptions& options,
                 PolicyDiff& whole) {
    Prover prover({options.prover.timeout});
    Version before{older, smt::indexOf(*older)};
    Version after{newer, smt::indexOf(*newer)};
    smt::noteTextualStrings(*newer, before.index.textual);
    after.index.textual = before.index.textual;

    NameSet actions;
    for (const auto* policy : {older.get(), newer.get()}) {
        for (const auto& action : policy->actions) actions.insert(action.first);
    }
    for (const std::string& action : actions)
        whole.actions.push_back(diffAction(before, after, action, options, prover, whole));
}

// Each policy is shown only the live facts that it declares, since any other makes it abort.
void noteLiveFacts(const Policy& one, const Policy& other, const std::string& change, PolicyDiff& diff) {
    for (const auto& [name, fact] : one.facts) {
        if (fact.live && !(other.facts.contains(name) && other.facts.at(name).live))
            diff.notices.push_back(quote(name) + change);
    }
}

}  // namespace

std::string_view nameOf(Relation relation) {
    constexpr std::array<std::string_view, 5> names{"equivalent", "stricter", "looser", "incomparable", "inconclusive"};
    return names.at(static_cast<std::size_t>(relation));
}

Relation relationOf(const ActionDiff& diff) {
    return relationOf(diff.looser.has_value(), diff.stricter.has_value(), !diff.undecided.empty());
}

Relation relationOf(const PolicyDiff& diff) {
    const auto any = [&](const auto& test) { return std::ranges::any_of(diff.actions, test); };
    return relationOf(any([](const ActionDiff& one) { return one.looser.has_value(); }),
                      any([](const ActionDiff& one) { return one.stricter.has_value(); }),
                      any([](const ActionDiff& one) { return !one.undecided.empty(); }));
}

PolicyDiff diffPolicies(const PolicyPointer& older, const PolicyPointer& newer, const DiffOptions& options) {
    RestoredNames restored = undoRenaming(*older, newer, options.renamed);
    PolicyDiff diff{
        .renamings = std::move(restored.renamings),
        .notices = likelyRenamings(*older, *restored.policy),
        .bounds =
            "each policy's snapshot holds only facts that it declares live, a proposal's own constraints compile "
            "under both, clocks read from 1970 to the year 9000, and no search runs out of budget"};
    noteLiveFacts(*older, *restored.policy, " is no longer live, so snapshots must leave it out", diff);
    noteLiveFacts(*restored.policy, *older, " is now live, and the old policy aborts on a snapshot that holds it",
                  diff);
    for (const auto& [name, action] : restored.policy->actions) {
        if (older->actions.contains(name) && older->actions.at(name).toolDigest != action.toolDigest)
            diff.notices.push_back(
                quote(name) +
                R"( has another "toolDigest", which the MCP proxy enforces and this comparison leaves out)");
    }
    for (const std::string& name : namesOf(restored.policy->totals)) {
        if (!older->totals.contains(name)) {
            diff.notices.push_back("the total " + quote(name) +
                                   " is new, and counts only from when this policy takes over");
        } else if (!countAlike(*older, *restored.policy, name)) {
            diff.notices.push_back(
                "the total " + quote(name) +
                " now counts something else, so a store that holds it will refuse this policy; give it a new name");
        }
    }
    diffActions(older, restored.policy, options, diff);
    return diff;
}

}  // namespace cac
