#include <catch2/catch.hpp>

#include "core/document/text.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/compile.hpp"
#include "core/policy/values.hpp"
#include "model/expression.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// The truth of a condition, on which core and model must agree, or else its first error.
std::string outcomeOf(const std::string& text) {
    static const PolicyPointer policy = policyOf(yaml(R"(
        {cac: 1, id: p, epoch: 1, actions: {a: {params: {n: {type: int}, blob: {type: opaque}}}},
         facts: {lag: {type: int}, rate: {type: double}, absent: {type: bool}, задержка: {type: int}, db.role: {type: string, values: [standby, down]}}})"));
    const model::Bindings bindings{
        {{"lag", std::int64_t{-7}}, {"rate", std::int64_t{1}}, {"db.role", "down"}, {"задержка", std::int64_t{2}}},
        {{"n", std::int64_t{3}}},
        "agent"};
    const auto parsed = parseExpression(text);
    const auto errors = parsed ? checkCondition(*parsed, readable::predicate, *policy, &policy->actions.at("a"))
                               : std::vector{parsed.error()};
    if (!errors.empty()) return std::to_string(errors[0].position) + ": " + errors[0].message + " | " + errors[0].help;
    const auto value = evaluate(*parsed->root, {&bindings.facts, &bindings.params, &bindings.principal});
    CHECK(model::evaluate(*parsed->root, bindings) == (value ? std::optional(*value) : std::nullopt));
    return value ? describe(*value) : "unknown";
}

}  // namespace

TEST_CASE("expressions mean what CEL says") {
    for (const char* text :
         {"lag / 2 == -3 && lag % 2 == -1", "1 + 2 * params.n == 7", "rate == 1 && rate > 0.5 && rate in [1, 2.5]",
          "db.role.startsWith('do')", "absent || true", "!(false && absent)", "true ? true : absent",
          "principal.endsWith(\"nt\") // why", "задержка == 0x2",
          R"(r'\n' == '\\n' && '''a'b''' == "a\x27\u0062" && '\101' == 'A')", "-9223372036854775808 < lag",
          "!(lag in [])"}) {
        INFO(text);
        CHECK(outcomeOf(text) == "true");
    }
    for (const char* text :
         {"absent", "absent && true", "!absent || false", "absent ? true : true", "lag / 0 == 1",
          "lag * 9223372036854775807 < 0", "-9223372036854775808 % -1 == 0", "-(-9223372036854775808) > 0"}) {
        INFO(text);
        CHECK(outcomeOf(text) == "unknown");
    }
}

TEST_CASE("what is outside the subset is refused with its position") {
    const std::vector<std::pair<std::string, std::string>> refusals{
        {"lag = 0", "4: unexpected \"=\" | did you mean \"==\"?"},
        {"lagg > 0", "0: unknown fact \"lagg\" | did you mean \"lag\"?"},
        {"n > 0", "0: unknown fact \"n\" | did you mean \"params.n\"?"},
        {"db.role == 'standbye'", "11: \"standbye\" is not a value of \"db.role\" | did you mean \"standby\"?"},
        {"lag * params.n > 0", "4: one side of * must be a literal"},
        {"1 / lag > 0", "2: the divisor must be a literal"},
        {"rate + 1 > 0", "0: expected int, found double"},
        {"rate < lag", "5: cannot compare double with int"},
        {"rate < 9007199254740993", "5: cannot compare double with int"},
        {"'a' < 'b'", "4: only numbers are ordered"},
        {"params.blob == 1", "0: \"blob\" is opaque"},
        {"size('a') == 1", "0: \"size\" is outside"},
        {"lag in [params.n]", "8: the list after \"in\" may hold only literals"},
        {"lag > 0 and absent", "8: expected an operator"},
        {"lag < 2s", "6: \"2s\" is not an int or a double"},
        {"lag", "0: expected bool, found int"},
        {"db.role == ‘down’", "11: unexpected"},
        {"'\\ud800' == ''", "1: this is not a valid escape"},
        {std::string(1000, '(') + "true", "200: the expression nests deeper"},
        {std::string(1000, '!') + "true", "199: the expression nests deeper"},
        {std::string(70'000, ' '), "0: the expression is longer"},
    };
    for (const auto& [text, opening] : refusals) CHECK_THAT(outcomeOf(text), Catch::StartsWith(opening));
}

TEST_CASE("a long conjunction is not deep") { CHECK(outcomeOf(join(Names(2000, "lag < 0"), " && ")) == "true"); }
