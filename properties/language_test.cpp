// The whole expression language, in core's evaluator and the model's.
#include <set>

#include "core/calculus/eligibility.hpp"
#include "core/expression/inspect.hpp"
#include "core/expression/spelling.hpp"
#include "core/policy/values.hpp"
#include "model/admission.hpp"
#include "model/types.hpp"
#include "properties/generators/language.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

std::optional<Value> valueInCore(const Term& term, const Environment& environment) {
    const auto value = evaluate(term, environment);
    return value ? std::optional(*value) : std::nullopt;
}

}  // namespace

TEST_CASE("both_evaluators_agree_on_the_whole_language", "[expression][language]") {
    std::set<Op> knownOperators;
    std::set<Function> knownFunctions;
    requireHolds(500, languageCase, [&](const Case& given, Tape&) -> std::optional<Failure> {
        const LoadedPolicy& policy = *given.policy;
        const Request& request = given.request;
        const Expression& predicate = policy.obligations.at(0).predicate;
        const BoundProposal bound = bindProposal(policy, request.proposal).value();
        const Values claim = attestedClaim(policy, request.receipts.at(0));
        const model::Bindings bindings{model::typedFacts(policy, request.receipts.at(0).claim),
                                       model::completedParams(*bound.action, request.proposal.params).value(),
                                       request.proposal.principal, request.now};
        if (bindings.facts != claim || bindings.params != bound.params)
            return Failure{"core and the model type the values differently", given};
        for (const Term* term : closedTermsOf(predicate)) {
            const auto specified = model::evaluate(*term, bindings);
            if (valueInCore(*term, bound.over(claim, request.now)) != specified)
                return Failure{"core and the model differ on " + textOf(predicate, *term), given};
            if (specified) knownOperators.insert(term->op);
            if (specified && term->op == Op::Call) knownFunctions.insert(term->function);
        }
        return std::nullopt;
    });
    // A predicate reads nothing reported and no total, and a Variable does not stand by itself.
    CHECK(knownOperators.size() + 3 == static_cast<std::size_t>(Op::Call) + 1);
    CHECK(knownFunctions.size() == static_cast<std::size_t>(Function::IndexOf) + 1);
}

// Claims and snapshots are partial, and the store judges receipts before there is a proposal or a time.
TEST_CASE("what_is_known_of_a_part_holds_of_the_whole", "[expression][language]") {
    std::size_t lost = 0;
    requireHolds(150, languageCase, [&](const Case& given, Tape& tape) -> std::optional<Failure> {
        const Expression& predicate = given.policy->obligations.at(0).predicate;
        const BoundProposal bound = bindProposal(*given.policy, given.request.proposal).value();
        const Values claim = attestedClaim(*given.policy, given.request.receipts.at(0));
        Values fewer = claim;
        std::erase_if(fewer, [&](const auto&) { return tape.chance(30); });
        const Environment whole = bound.over(claim, given.request.now);
        Environment part = tape.chance(30) ? Environment() : whole;
        part.facts = &fewer;
        for (const Term* term : closedTermsOf(predicate)) {
            const auto known = valueInCore(*term, part);
            if (known == valueInCore(*term, whole)) continue;
            if (known) return Failure{"knowing more changes " + textOf(predicate, *term), given};
            ++lost;
        }
        return std::nullopt;
    });
    CHECK(lost > 0);
}

TEST_CASE("a_typed_value_survives_being_written_down", "[language]") {
    requireHolds(25, languageCase, [](const Case& given, Tape&) -> std::optional<Failure> {
        const Values typed = typedFacts(*given.policy, given.request.receipts.at(0).claim);
        const Values written = std::get<Map>(valueOf(nodeOf(typed))).entries();
        if (typedFacts(*given.policy, written) == typed && typedFacts(*given.policy, typed) == typed)
            return std::nullopt;
        return Failure{"a fact changes when it is typed again", given};
    });
}
