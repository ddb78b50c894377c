#include "checker/encode/policy_index.hpp"

#include <algorithm>
#include <set>

#include "checker/encode/values/calendar.hpp"

namespace cac::smt {
namespace {

template <typename Visit>
void forEachExpression(const Action& action, const Visit& visit) {
    visit(action.compliance);
    if (action.safeWhen) visit(*action.safeWhen);
    for (const auto& envelope : action.envelopes) visit(envelope.second.where);
    for (const auto& cases : action.risk) {
        for (const RiskCase& riskCase : cases) visit(riskCase.when);
    }
}

template <typename Visit>
void forEachExpression(const Obligation& obligation, const Visit& visit) {
    visit(obligation.predicate);
    std::ranges::for_each(obligation.guards, visit);
}

template <typename Visit>
void forEachExpression(const Policy& policy, const Visit& visit) {
    visit(policy.assume);
    for (const auto& fact : policy.facts) {
        if (fact.second.frozenWhen) visit(*fact.second.frozenWhen);
    }
    for (const auto& action : policy.actions) forEachExpression(action.second, visit);
    for (const Obligation& obligation : policy.obligations) forEachExpression(obligation, visit);
    for (const Rule& rule : policy.rules) visit(rule.when);
    for (const auto& action : policy.actions) {
        for (const auto& effect : action.second.effects) visit(effect.second);
    }
    for (const auto& total : policy.totals) {
        if (total.second.sum) visit(*total.second.sum);
    }
    for (const Invariant& invariant : policy.invariants) visit(invariant.holds);
}

using Assumptions = PolicyIndex::Assumptions;

Assumptions assumptionsOf(const Policy& policy, bool whole) {
    Assumptions assumptions{conjunctsOf(*policy.assume.root)};
    for (std::size_t i = 0; i < assumptions.conjuncts.size(); ++i) {
        const NameSet facts = namesRead(*assumptions.conjuncts[i], Op::Fact);
        for (const std::string& fact : facts) assumptions.ofFact[fact].push_back(i);
        if (whole || facts.empty()) assumptions.always.insert(i);
    }
    return assumptions;
}

PolicyIndex::ActionIndex indexAction(const LoadedPolicy& policy, const Action& action, const Assumptions& assumptions) {
    PolicyIndex::ActionIndex index;
    Names pending;
    const auto readFact = [&](const std::string& fact) {
        if (index.facts.insert(fact).second) pending.push_back(fact);
    };
    const auto readTerm = [&](const Term& term) { std::ranges::for_each(namesRead(term, Op::Fact), readFact); };
    const auto read = [&](const Expression& expression) {
        readTerm(*expression.root);
        for (const DefinitionPointer& definition : expression.definitions) index.definitions.insert(definition->name);
        index.readsNow |= mentions(*expression.root, Op::Now);
        index.params.merge(namesRead(*expression.root, Op::Param));
        index.totals.merge(namesRead(*expression.root, Op::Total));
        index.tellsProposersApart |= !namesRead(*expression.root, Op::Principal).empty();
    };
    forEachExpression(action, read);
    std::set<std::size_t> obligations;
    for (const std::size_t rule : policy.rulesOfAction.at(action.name)) {
        read(policy.rules[rule].when);
        obligations.insert(policy.rules[rule].require.begin(), policy.rules[rule].require.end());
    }
    index.obligations.assign(obligations.begin(), obligations.end());
    for (const std::size_t obligation : obligations) {
        forEachExpression(policy.obligations[obligation], read);
        std::ranges::for_each(policy.obligations[obligation].reports, readFact);
        index.tellsProposersApart |= policy.obligations[obligation].setConstraints.excludeProposer;
    }

    const auto readDefinitions = [&](const Expression& expression) {
        for (const DefinitionPointer& definition : expression.definitions) index.definitions.insert(definition->name);
    };
    for (const auto& effect : action.effects) {
        readTerm(*effect.second.root);
        readDefinitions(effect.second);
    }
    index.writes = policy.footprints.at(action.name).writes;
    index.countsIn = policy.footprints.at(action.name).countsIn;
    std::ranges::for_each(index.writes, readFact);
    for (const auto& [name, total] : policy.totals) {
        const bool counts = index.countsIn.contains(name);
        if (counts && total.sum) readDefinitions(*total.sum);
        index.tellsProposersApart |= total.perPrincipal && (counts || index.totals.contains(name));
    }
    std::set<std::size_t> conjuncts = assumptions.always;
    for (const std::size_t conjunct : conjuncts) readTerm(*assumptions.conjuncts[conjunct]);
    while (!pending.empty()) {
        const std::string fact = pending.back();
        pending.pop_back();
        if (const auto& frozenWhen = policy.facts.at(fact).frozenWhen) read(*frozenWhen);
        if (!assumptions.ofFact.contains(fact)) continue;
        for (const std::size_t conjunct : assumptions.ofFact.at(fact)) {
            if (conjuncts.insert(conjunct).second) readTerm(*assumptions.conjuncts[conjunct]);
        }
    }
    readDefinitions(policy.assume);
    for (const std::size_t conjunct : conjuncts) index.assumptions.push_back(assumptions.conjuncts[conjunct]);
    return index;
}

// Equal exactly if the templates, and the kinds of the parameters in them, are.
std::string shapeOf(const std::vector<ScopeTemplate>& scope, const Action& action) {
    std::string shape;
    for (const ScopeTemplate& entry : scope) {
        for (const ScopeSegment& segment : entry) {
            const bool isInt = !segment.param.empty() && action.params.at(segment.param).type.kind == Kind::Int;
            shape += segment.literal + "{" + segment.param + (isInt ? "}int/" : "}/");
        }
        shape += "/";
    }
    return shape;
}

const Term* findLike(const Term& term, const Term& wanted) {
    if (term.op == wanted.op && term.function == wanted.function && term.position == wanted.position &&
        term.begin == wanted.begin && term.end == wanted.end)
        return &term;
    for (const Term& operand : term.operands) {
        if (const Term* found = findLike(operand, wanted)) return found;
    }
    return nullptr;
}

}  // namespace

std::string findTextOf(const Policy& policy, const Term& wanted) {
    std::string text;
    forEachExpression(policy, [&](const Expression& expression) {
        if (const Term* found = findLike(*expression.root, wanted)) text = textOf(expression, *found);
    });
    return text;
}

bool rulesRead(const LoadedPolicy& policy, const Action& action, Op variable) {
    const auto reads = [&](const auto& part) { return mentions(*part.when.root, variable); };
    return std::ranges::any_of(action.risk, [&](const auto& cases) { return std::ranges::any_of(cases, reads); }) ||
           std::ranges::any_of(policy.rulesOfAction.at(action.name),
                               [&](std::size_t rule) { return reads(policy.rules[rule]); });
}

bool readsTimeZones(const Policy& policy) {
    bool reads = false;
    forEachExpression(policy, [&](const Expression& expression) { reads = reads || readsTimeZones(*expression.root); });
    return reads;
}

void noteTextualStrings(const Policy& policy, TextualStrings& textual) {
    forEachExpression(policy, [&](const Expression& expression) { textual.note(*expression.root); });
    // Two templates meet only segment by segment, so only parameters at one depth are ever compared.
    std::map<std::size_t, std::vector<TextualStrings::Variable>> atDepth;
    const auto noteScope = [&](const std::vector<ScopeTemplate>& scope) {
        for (const ScopeTemplate& entry : scope) {
            for (std::size_t depth = 0; depth < entry.size(); ++depth) {
                if (!entry[depth].param.empty()) atDepth[depth].emplace_back(Op::Param, entry[depth].param);
            }
        }
    };
    for (const Obligation& obligation : policy.obligations) noteScope(obligation.scope);
    for (const auto& action : policy.actions) {
        noteScope(action.second.scope);
        noteScope(action.second.locks);
        for (const auto& [fact, effect] : action.second.effects)
            textual.note({.op = Op::Equal, .operands = {{.op = Op::Fact, .name = fact}, *effect.root}});
    }
    for (auto& [depth, params] : atDepth) {
        params.emplace_back(Op::Literal, std::to_string(depth));  // Also ties together two policies' scopes.
        textual.link(params);
    }
}

PolicyIndex indexOf(const LoadedPolicy& policy, bool wholeAssumption) {
    PolicyIndex index{
        .policy = &policy, .actionsOfObligation = std::vector<Names>(policy.obligations.size()), .outsider = "agent"};
    index.assumptions = assumptionsOf(policy, wholeAssumption);
    for (const auto& [name, action] : policy.actions) {
        index.actions[name] = indexAction(policy, action, index.assumptions);
        for (const std::string& fact : index.actions[name].writes) index.writersOf[fact].push_back(name);
        for (const std::size_t obligation : index.actions[name].obligations)
            index.actionsOfObligation[obligation].push_back(name);
    }
    for (std::size_t i = 0; i < policy.obligations.size(); ++i) {
        const Obligation& obligation = policy.obligations[i];
        for (const std::string& action : index.actionsOfObligation[i]) {
            const std::string shape = shapeOf(obligation.scope, policy.actions.at(action));
            for (const std::string& name :
                 NameSet(obligation.evidenceClasses.begin(), obligation.evidenceClasses.end()))
                index.askersOfClass[name][shape].emplace_back(i, action);
        }
    }
    for (const auto& fact : policy.facts) index.keyNames.insert(fact.second.per.begin(), fact.second.per.end());
    for (const auto& total : policy.totals) index.keyNames.insert(total.second.per.begin(), total.second.per.end());
    for (std::size_t i = 0; i < policy.invariants.size(); ++i) {
        const Term& holds = *policy.invariants[i].holds.root;
        for (const std::string& fact : namesRead(holds, Op::Fact)) index.invariantsOfFact[fact].push_back(i);
        for (const std::string& total : namesRead(holds, Op::Total)) index.invariantsOfTotal[total].push_back(i);
    }
    for (const auto& [id, source] : policy.sources) {
        index.principals.insert(source.principal);
        for (const std::string& name : source.classes) index.sourcesOfClass[name].push_back(id);
    }
    for (int attempt = 2; index.principals.contains(index.outsider); ++attempt)
        index.outsider = "agent-" + std::to_string(attempt);
    noteTextualStrings(policy, index.textual);
    return index;
}

Names sourcesOf(const PolicyIndex& index, const Obligation& obligation) {
    NameSet sources;
    for (const std::string& name : obligation.evidenceClasses) {
        if (const auto found = index.sourcesOfClass.find(name); found != index.sourcesOfClass.end()) {
            sources.insert(found->second.begin(), found->second.end());
        }
    }
    return {sources.begin(), sources.end()};
}

}  // namespace cac::smt
