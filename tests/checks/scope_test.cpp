// The encoding of scopes against core, for each way in which two segments can be spelt.
#include "checker/encode/scope.hpp"

#include <catch2/catch.hpp>

#include "checker/encode/solver.hpp"
#include "core/calculus/scope.hpp"
#include "tests/support/support.hpp"

namespace cac::smt {
namespace {

TEST_CASE("a formula covers a scope exactly where core does") {
    const auto policy = testing::policyOf(testing::yaml(R"({cac: 1, id: p, epoch: 1, actions: {act: {
      params: {s: {type: string, values: ['7', '07', 'a/b', '*']}, n: {type: int, min: 0, max: 9}},
      scope: ['x/{params.s}', 'x/{params.n}', x/7, x/07, x/a%2Fb, x/a%2fb, x/%2A, x/*, x/a/b]}}})"));
    const PolicyIndex index = indexOf(*policy);
    const Encoder encoder(index);
    const Action& action = policy->actions.at("act");
    const Values params{{"s", GENERATE(as<std::string>(), "7", "07", "a/b", "*")},
                        {"n", GENERATE(as<std::int64_t>(), 0, 7)}};
    Arguments arguments;
    Formulas pinned;
    for (const auto& [name, value] : params) {
        arguments.params[name] = encoder.paramVariable("asked", name, action.params.at(name));
        pinned.push_back(encoder.vocabulary().equal(arguments.params[name], constantOf(value)));
    }
    Solver solver(std::chrono::seconds(10));
    for (const ScopeTemplate& held : action.scope) {
        for (const ScopeTemplate& wanted : action.scope) {
            const Scope heldText = instantiate({held}, params);
            const Scope wantedText = instantiate({wanted}, params);
            INFO(heldText.front() << " covers " << wantedText.front());
            const Formula encoded =
                covers(encoder.vocabulary(), scopeOf({held}, arguments), scopeOf({wanted}, arguments));
            CHECK(solver.isSatisfiable(allOf(pinned) && encoded) == cac::covers(heldText, wantedText));
        }
    }
}

}  // namespace
}  // namespace cac::smt
