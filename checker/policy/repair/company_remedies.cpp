// Locks and guards for a finding whose counterexample is a run.
#include <algorithm>

#include "checker/policy/repair/repair.hpp"
#include "core/calculus/scope.hpp"
#include "core/document/text.hpp"

namespace cac::checks {
namespace {

// As a rule would write it, with each fact or total as it would be after this action. Nothing if a definition hides
// one.
std::optional<std::string> afterAction(const LoadedPolicy& policy, const Action& action, const Expression& condition) {
    if (!condition.definitions.empty()) return std::nullopt;
    std::map<std::size_t, std::pair<std::size_t, std::string>, std::greater<>> places;
    const std::function<void(const Term&)> visit = [&](const Term& term) {
        const std::string own = textOf(condition, term);
        if (term.op == Op::Fact && action.effects.contains(term.name)) {
            const Expression& effect = action.effects.at(term.name);
            places[term.begin] = {term.end, effect.root->operands.empty() ? effect.text : "(" + effect.text + ")"};
        } else if (term.op == Op::Total && policy.footprints.at(action.name).countsIn.contains(term.name)) {
            const std::optional<Expression>& sum = policy.totals.at(term.name).sum;
            places[term.begin] = {term.end, "(" + own + " + " + (sum ? sum->text : "1") + ")"};
        }
        std::ranges::for_each(term.operands, visit);
    };
    visit(*condition.root);
    std::string text = condition.text;
    for (const auto& [begin, place] : places) text.replace(begin, place.first - begin, place.second);
    return places.empty() ? std::nullopt : std::optional(text);
}

Remedy together(const std::vector<Remedy>& parts) {
    Remedy whole;
    for (const Remedy& part : parts) {
        whole.description += (whole.description.empty() ? "" : ", and ") + part.description;
        whole.edits.insert(whole.edits.end(), part.edits.begin(), part.edits.end());
    }
    return whole;
}

class CompanyRemedies {
public:
    CompanyRemedies(const LoadedPolicy& policy, const Claim& finding) : policy_(&policy), finding_(&finding) {
        for (const RunDispatch& dispatch : finding.counterexamples.at(0).run.value().dispatches)
            inRun_.insert(dispatch.proposal.action);
        const auto stated = std::ranges::find(policy.invariants, finding.subject, &Invariant::id);
        if (finding.check == "interference") {
            condition_ = policy.actions.at(finding.subject).safeWhen;
        } else if (stated != policy.invariants.end()) {
            condition_ = stated->holds;
        }
        facts_ = condition_ ? namesRead(*condition_->root, Op::Fact) : NameSet{finding.subject};
        totals_ = condition_ ? namesRead(*condition_->root, Op::Total) : NameSet();
        involved_ = inRun_;
        for (const auto& [name, footprint] : policy.footprints) {
            if (std::ranges::find_first_of(footprint.writes, facts_) != footprint.writes.end() ||
                std::ranges::find_first_of(footprint.countsIn, totals_) != footprint.countsIn.end())
                involved_.insert(name);
        }
    }

    // Guards come before locks, and narrow locks on few actions before wide ones on many.
    [[nodiscard]] std::vector<Remedy> all() const {
        if (inRun_.empty()) return {};
        std::vector<Remedy> remedies = countsFromCommit();
        const std::vector<NameSet> groups = inRun_ == involved_ ? std::vector{inRun_} : std::vector{inRun_, involved_};
        std::vector<std::vector<Remedy>> guardings{{}};
        for (const NameSet& group : groups) {
            if (auto guards = guardsFor(group); !guards.empty()) guardings.push_back(std::move(guards));
        }
        for (std::size_t i = 1; i < guardings.size(); ++i) remedies.push_back(together(guardings[i]));
        for (const std::vector<Remedy>& guards : guardings) {
            for (const std::string& lock : locksToTry()) {
                for (const NameSet& group : groups) {
                    const auto locking = lockAll(group, lock);
                    if (locking) remedies.push_back(guards.empty() ? *locking : together({together(guards), *locking}));
                }
            }
        }
        return remedies;
    }

private:
    [[nodiscard]] std::vector<Remedy> countsFromCommit() const {
        std::vector<Remedy> remedies;
        for (const std::string& total : totals_) {
            if (policy_->totals.at(total).of == Counted::Succeeded)
                remedies.push_back({"count " + quote(total) + R"( from the commit, with "of": "dispatched")",
                                    {{{"totals", total, "of"}, "dispatched"}}});
        }
        return remedies;
    }

    // That the action keeps the invariant; for a bound of a type, that its effect stays within it.
    [[nodiscard]] std::optional<std::string> guardFor(const Action& action) const {
        if (finding_->check == "interference") return std::nullopt;
        if (condition_) return afterAction(*policy_, action, *condition_);
        if (!action.effects.contains(finding_->subject)) return std::nullopt;
        const Node& written = policy_->document.root.at("facts").at(finding_->subject);
        Names bounds;
        for (const auto& [member, order] : {std::pair{"min", " >= "}, {"max", " <= "}}) {
            if (const auto* bound = written.at(member).as<std::int64_t>())
                bounds.push_back("(" + action.effects.at(finding_->subject).text + ")" + order +
                                 std::to_string(*bound));
        }
        return bounds.empty() ? std::nullopt : std::optional(join(bounds, " && "));
    }

    [[nodiscard]] std::vector<Remedy> guardsFor(const NameSet& actions) const {
        std::vector<Remedy> guards;
        for (const std::string& name : actions) {
            const auto guard = guardFor(policy_->actions.at(name));
            if (!guard) continue;
            const Node rule = objectOf({{"id", name + "-keeps-" + finding_->subject},
                                        {"actions", listOf({name})},
                                        {"when", "!(" + *guard + ")"},
                                        {"deny", "That would break " + finding_->subject + "."}});
            guards.push_back({"forbid " + quote(name) + " unless " + quote(*guard), {{{"rules", "-"}, rule}}});
        }
        return guards;
    }

    // One for each instance of what is at stake, then for ever more of them at once.
    [[nodiscard]] Names locksToTry() const {
        std::optional<NameSet> keys;
        std::string stem;
        const auto narrowTo = [&](const std::string& name, const Names& per) {
            if (stem.empty()) stem = encodeSegment(name);
            if (!keys) keys.emplace(per.begin(), per.end());
            std::erase_if(*keys, [&](const std::string& key) { return std::ranges::count(per, key) == 0; });
        };
        for (const std::string& fact : facts_) {
            const auto writes = [&](const std::string& action) {
                return policy_->footprints.at(action).writes.contains(fact);
            };
            if (std::ranges::any_of(involved_, writes)) narrowTo(fact, policy_->facts.at(fact).per);
        }
        for (const std::string& total : totals_) narrowTo(total, policy_->totals.at(total).per);
        Names locks;
        for (const std::string& action : inRun_) {
            for (const Node& held : policy_->document.root.at("actions").at(action).at("locks").items())
                locks.push_back(held.text());
        }
        Names wider{stem.empty() ? "shared" : stem};
        for (const std::string& key : keys.value_or(NameSet())) wider.push_back(wider.back() + "/{params." + key + "}");
        locks.insert(locks.end(), wider.rbegin(), wider.rend());
        NameSet seen;
        std::erase_if(locks, [&](const std::string& lock) { return !seen.insert(lock).second; });
        std::ranges::stable_sort(locks, std::greater(),
                                 [](const std::string& lock) { return std::ranges::count(lock, '{'); });
        return locks;
    }

    [[nodiscard]] std::optional<Remedy> lockAll(const NameSet& actions, const std::string& lock) const {
        Remedy remedy;
        Names changed;
        for (const std::string& action : actions) {
            const auto& held = policy_->document.root.at("actions").at(action).at("locks").items();
            if (std::ranges::count(held, Node(lock)) > 0) continue;
            changed.push_back(action);
            remedy.edits.push_back({{"actions", action, "locks", "-"}, lock});
        }
        remedy.description = "add the lock " + quote(lock) + " to " + quoteAll(changed);
        return changed.empty() ? std::nullopt : std::optional(remedy);
    }

    const LoadedPolicy* policy_;
    const Claim* finding_;
    std::optional<Expression> condition_;
    NameSet facts_;
    NameSet totals_;
    NameSet inRun_;
    NameSet involved_;
};

}  // namespace

std::vector<Remedy> remediesForRun(const LoadedPolicy& policy, const Claim& finding) {
    return CompanyRemedies(policy, finding).all();
}

}  // namespace cac::checks
