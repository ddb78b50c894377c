// Parts are copied whole from the document, so that a member which is added to the format counts unless it is named
// here. Too much would only end a waiver early; too little would let it hide a new fault.
#include "checker/policy/fingerprint.hpp"

#include <algorithm>
#include <set>

#include "checker/encode/surroundings.hpp"
#include "core/document/digest.hpp"
#include "core/document/text.hpp"

namespace cac::checks {
namespace {

// In an object whose keys are the user's names, "description" is one more name.
Node withoutAnnotations(const Node& node, bool keysAreNames = false) {
    static const NameSet byName{"params", "envelopes", "priority", "effects"};
    if (node.as<Node::List>() != nullptr) {
        Node list = listOf();
        for (const Node& item : node.items()) list.push(withoutAnnotations(item));
        return list;
    }
    if (node.as<Node::Object>() == nullptr) return node;
    Node object = objectOf();
    for (const Member& member : node.members()) {
        if (keysAreNames) {
            object[member.key] = withoutAnnotations(member.value);
        } else if (member.key != "description" && member.key != "$schema" && !member.value.isNull()) {
            object[member.key] =
                member.key == "default" ? member.value : withoutAnnotations(member.value, byName.contains(member.key));
        }
    }
    return object;
}

class Dependencies {
public:
    explicit Dependencies(const smt::PolicyIndex& index)
        : index_(&index), policy_(index.policy), root_(&policy_->document.root) {}

    void addMembers(const Names& members) {
        for (const std::string& member : members) parts_[member] = withoutAnnotations(root_->at(member));
    }

    void addFacts(const NameSet& facts) {
        for (const std::string& fact : facts) add("facts", fact, root_->at("facts").at(fact));
    }

    // What decides where its obligations fire, and what its situations are.
    void addSituationsOf(const std::string& action, bool withSafety) {
        Node written = root_->at("actions").at(action);
        for (const char* member : {"safeWhen", "tolerates", "envelopes"}) {
            if (!withSafety) written.erase(member);
        }
        add(withSafety ? "actions" : "situations", action, written);
        addMembers({"riskLevels", "lightweightUpTo", "notAfter", "clockSkewMs", "dispatchMs"});
        if (withSafety && index_->actions.at(action).readsNow) addMembers({"certificateTtlMs"});
        addDefinitionsOf(action);
        for (const std::size_t index : policy_->rulesOfAction.at(action)) {
            Node rule = root_->at("rules").items()[index];
            rule.erase("actions");
            rule["require"] = objectOf();
            for (const std::size_t obligation : policy_->rules[index].require)
                rule["require"][policy_->obligations[obligation].id] = true;
            parts_["rules"][action][policy_->rules[index].id] = withoutAnnotations(rule);
        }
        const auto& indexed = index_->actions.at(action);
        addFacts(indexed.facts);
        for (const NameSet* totals : {&indexed.totals, &indexed.countsIn}) addTotals(*totals);
        for (const Term* conjunct : indexed.assumptions) parts_["assume"][textOf(policy_->assume, *conjunct)] = true;
    }

    void addAction(const std::string& action) {
        if (parts_.at("actions").find(action) != nullptr) return;
        addSituationsOf(action, true);
        for (const std::size_t obligation : index_->actions.at(action).obligations) addEvidenceFor(obligation);
    }

    // All that is connected to these facts and totals by invariants, effects and counting.
    void addCompanyOf(NameSet facts, NameSet totals) {
        for (std::size_t known = SIZE_MAX; known != facts.size() + totals.size();) {
            known = facts.size() + totals.size();
            const smt::Surroundings around = smt::surroundingsOf(*index_, facts, totals, smt::Reach::All);
            facts = around.facts;
            totals = around.totals;
            for (const std::size_t index : around.invariants) addInvariant(index);
            for (const Term* conjunct : around.assumptions) parts_["assume"][textOf(policy_->assume, *conjunct)] = true;
            for (const auto& [name, own] : index_->actions) {
                if (std::ranges::find_first_of(own.writes, around.facts) == own.writes.end() &&
                    std::ranges::find_first_of(own.countsIn, around.totals) == own.countsIn.end())
                    continue;
                addAction(name);
                facts.insert(own.facts.begin(), own.facts.end());
                totals.insert(own.totals.begin(), own.totals.end());
            }
        }
        addFacts(facts);
        addTotals(totals);
    }

    void addInvariant(std::size_t index) {
        const Invariant& invariant = policy_->invariants[index];
        parts_["invariants"][invariant.id] = invariant.holds.text;
        for (const DefinitionPointer& definition : invariant.holds.definitions)
            parts_["definitions"][definition->name] = definition->text;
    }

    void addObligation(std::size_t index) {
        addEvidenceFor(index);
        for (const std::string& action : index_->actionsOfObligation[index]) addSituationsOf(action, false);
    }

    void addObligationsAccepting(const Names& classes) {
        for (std::size_t i = 0; i < policy_->obligations.size(); ++i) {
            const Names& accepted = policy_->obligations[i].evidenceClasses;
            if (std::ranges::find_first_of(accepted, classes) != accepted.end()) addObligation(i);
        }
    }

    void addAcquiringActions(std::size_t obligation) {
        for (const std::string& source : smt::sourcesOf(*index_, policy_->obligations[obligation])) {
            const auto& action = policy_->sources.at(source).acquiredBy;
            if (!action || parts_.at("actions").find(*action) != nullptr) continue;
            addAction(*action);
            for (const std::size_t needed : index_->actions.at(*action).obligations) addAcquiringActions(needed);
        }
    }

    void addSource(const std::string& id) {
        Node written = root_->at("sources").at(id);
        written.erase("publicKey");
        add("sources", id, written);
        if (!policy_->sourceExposures.contains(id)) return;
        for (const std::size_t root : policy_->sourceExposures.at(id))
            parts_["exposures"][id][policy_->topology.roots[root]] = true;
    }

    [[nodiscard]] const Node& parts() const { return parts_; }

private:
    void add(const std::string& section, const std::string& name, const Node& written) {
        parts_[section][name] = withoutAnnotations(written);
    }

    void addTotals(const NameSet& totals) {
        for (const std::string& total : totals) add("totals", total, root_->at("totals").at(total));
    }

    void addDefinitionsOf(const std::string& action) {
        for (const std::string& name : index_->actions.at(action).definitions)
            parts_["definitions"][name] = policy_->definitions.at(name)->text;
    }

    void addEvidenceFor(std::size_t index) {
        const Obligation& obligation = policy_->obligations[index];
        Node written = root_->at("obligations").items()[index];
        written.erase("target");
        add("obligations", obligation.id, written);
        const Names& agreeOn = obligation.setConstraints.agreeOn;
        addFacts({agreeOn.begin(), agreeOn.end()});
        for (const std::string& name : obligation.evidenceClasses)
            add("evidenceClasses", name, root_->at("evidenceClasses").at(name));
        for (const Names& sources : {smt::sourcesOf(*index_, obligation), obligation.vetoSources}) {
            for (const std::string& source : sources) addSource(source);
        }
    }

    const smt::PolicyIndex* index_;
    const LoadedPolicy* policy_;
    const Node* root_;
    Node parts_ = objectOf();
};

void addInvariantNamed(const Policy& policy, const std::string& name, Dependencies& parts) {
    if (policy.facts.contains(name)) parts.addCompanyOf({name}, {});
    for (std::size_t i = 0; i < policy.invariants.size(); ++i) {
        if (policy.invariants[i].id != name) continue;
        const Term& holds = *policy.invariants[i].holds.root;
        parts.addInvariant(i);
        parts.addCompanyOf(namesRead(holds, Op::Fact), namesRead(holds, Op::Total));
    }
}

void addSubject(const smt::PolicyIndex& index, const Claim& finding, Dependencies& parts) {
    const LoadedPolicy& policy = *index.policy;
    const std::string& kind = finding.subjectKind;
    if (kind == "action" || kind == "lock") {
        static const NameSet inCompany{"adequacy", "guard-sufficiency", "interference", "fault-tolerance", "unused"};
        const auto& own = index.actions.at(finding.subject);
        parts.addAction(finding.subject);
        if (inCompany.contains(finding.check)) parts.addCompanyOf(own.facts, own.totals);
    } else if (kind == "invariant") {
        addInvariantNamed(policy, finding.subject, parts);
    } else if (kind == "obligation") {
        const std::size_t place = policy.obligationIndex.at(finding.subject);
        parts.addObligation(place);
        if (finding.check == "evidence-binding")
            parts.addObligationsAccepting(policy.obligations[place].evidenceClasses);
        if (finding.check == "acquisition-cycle") parts.addAcquiringActions(place);
    } else if (kind == "source") {
        parts.addSource(finding.subject);
        parts.addObligationsAccepting(policy.sources.at(finding.subject).classes);
    } else if (finding.check == "assume") {
        parts.addMembers({"assume", "definitions"});
        parts.addFacts(namesRead(*policy.assume.root, Op::Fact));
    } else if (kind == "policy") {
        parts.addMembers({"certificateTtlMs", "dispatchMs"});
    }
    for (const auto& [name, action] : policy.actions) {
        const auto isSubject = [&](std::size_t rule) { return policy.rules[rule].id == finding.subject; };
        if ((kind == "envelope" && action.envelopes.contains(finding.subject)) ||
            (kind == "rule" && std::ranges::any_of(policy.rulesOfAction.at(name), isSubject)))
            parts.addAction(name);
    }
}

}  // namespace

std::string fingerprintOf(const smt::PolicyIndex& index, const Claim& finding) {
    Dependencies parts(index);
    addSubject(index, finding, parts);
    constexpr std::size_t digits = 32;
    // The number of faults also turns on how other actions use the same classes.
    return digestOf("finding", listOf({finding.check, finding.subjectKind, finding.subject, nameOf(finding.severity),
                                       finding.figures.at("faultsToHarm"), parts.parts()}))
        .substr(0, digits);
}

}  // namespace cac::checks
