#include <catch2/catch.hpp>

#include "checker/cases/lone_expression.hpp"
#include "core/document/text.hpp"
#include "core/expression/evaluate.hpp"
#include "core/policy/compile.hpp"
#include "core/policy/values.hpp"
#include "model/expression.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

const LoadedPolicy& expressionPolicy() {
    static const PolicyPointer policy = policyOf(yaml(R"yaml(
cac: 1
id: p
epoch: 1
facts:
  lag: {type: int}
  rate: {type: double}
  absent: {type: bool}
  задержка: {type: int}
  db.role: {type: string, values: [standby, down]}
  db: {type: object, fields: {size: {type: int}, owner: {type: string, optional: true}, tier: {type: string, values: [gold]}}}
  unstated: {type: object, open: true}
  shares: {type: list, items: {type: double}}
  waits: {type: list, items: {type: duration}}
  since: {type: timestamp}
definitions: {behind: lag < 0, risky: behind && params.n > 2, stray: params.m > 0}
actions:
  a:
    params: {n: {type: int}, blob: {type: opaque}, dry-run: {type: bool}, force: {type: bool, optional: true},
             file: {type: path}, pod: {type: json}, a.b: {type: int}})yaml"));
    return *policy;
}

tl::expected<Expression, std::vector<ExpressionError>> compiled(const std::string& text,
                                                                Readable readable = readable::predicate) {
    Allowance allowance;
    return compileExpression(text, readable, expressionPolicy(), {&expressionPolicy().actions.at("a")}, allowance);
}

Values valuesOf(const std::string& text) { return std::get<Map>(valueOf(yaml(text))).entries(); }

// The truth of a condition, on which core and model must agree, or else its first error.
std::string outcomeOf(const std::string& text) {
    static const model::Bindings bindings{
        typedFacts(expressionPolicy(),
                   valuesOf(R"({lag: -7, rate: 1, db.role: down, задержка: 2, db: {size: 5, tier: gold},
                                                   shares: [], waits: [], since: '2024-03-10T01:59:59.9999-05:00'})")),
        valuesOf("{n: 3, dry-run: true, file: /srv/work/a, a.b: 4, pod: {spec: null, ports: [80, 0.5], a-b: 1}}"),
        "agent", 1'710'054'000'000};
    const auto parsed = compiled(text);
    if (!parsed) {
        const ExpressionError& error = parsed.error().front();
        return std::to_string(error.position) + ": " + error.message + " | " + error.help;
    }
    const auto value = evaluate(*parsed->root, {&bindings.facts, &bindings.params, &bindings.principal, bindings.now});
    CHECK(model::evaluate(*parsed->root, bindings) == (value ? std::optional(*value) : std::nullopt));
    return value ? describe(*value) : "unknown";
}

void checkOutcomes(const std::string& outcome, std::initializer_list<const char*> texts) {
    for (const char* text : texts) {
        INFO(text);
        CHECK(outcomeOf(text) == outcome);
    }
}

// How many steps it takes, or nothing if it runs out.
std::optional<std::uint64_t> stepsOf(const std::string& text, const Values& variables) {
    std::uint64_t left = limits::evaluationSteps;
    const Expression expression = orThrow(compileOver({"expression", text}, variables));
    const auto truth = decide(*expression.root, {.facts = &variables, .steps = &left});
    if (!truth && truth.error().cause == Unknown::Cause::Steps) return std::nullopt;
    CHECK(truth.value_or(false));
    return limits::evaluationSteps - left;
}

Values listsOf(std::int64_t length) {
    std::vector<Value> names;
    std::vector<Value> numbers;
    for (std::int64_t i = 0; i < length; ++i) {
        names.emplace_back("name-" + std::to_string(1'000'000 + i));
        numbers.emplace_back(i);
    }
    return {{"names", List(names)},
            {"numbers", List(numbers)},
            {"pattern", "^name-[0-9]+$"},
            {"text", std::string(1 << 20, 'a')}};
}

}  // namespace

TEST_CASE("expressions mean what CEL says") {
    checkOutcomes("true",
                  {"lag / 2 == -3 && lag % 2 == -1",
                   "1 + 2 * params.n == 7",
                   "lag * params.n / lag == 3",
                   "rate == 1 && rate > 0.5 && rate in [1, 2.5] && rate / 2.0 == 0.5",
                   "db.role.startsWith('do')",
                   "absent || true",
                   "!(false && absent)",
                   "true ? true : absent",
                   "principal.endsWith(\"nt\") // why",
                   "задержка == 0x2",
                   R"(r'\n' == '\\n' && '''a'b''' == "a\x27\u0062" && '\101' == 'A')",
                   "-9223372036854775808 < lag",
                   "!(lag in [])",
                   "'\\uffff' < '\\U00010000'",
                   "[1, 0].exists(x, 1 / x == 1) && ![0, 1].all(x, 1 / x == 0)",
                   "[1, 2, 3].map(x, x > 1, x * 2) == [4, 6]",
                   "{'b': 1, 'a': 2}.map(k, k) == ['a', 'b']",
                   "params.pod.ports.sum() == 80.5 && params.pod.spec == null && params.pod.`a-b` == 1",
                   "'aéb'.split('') == ['a', 'é', 'b'] && 'aéb'.split('', 2) == ['a', 'éb'] && ''.split(',') == ['']",
                   "'ab'.replace('', '-') == '-a-b-' && 'aaa'.replace('aa', 'b') == 'ba' && 'éa'.indexOf('', 2) == 2",
                   "string(-0.0) == '0' && int(-0.9) == 0 && int('+5') == 5 && double('1e-400') == 0.0"});
    checkOutcomes("unknown",
                  {"absent", "absent && true", "!absent || false", "absent ? true : true", "lag / 0 == 1",
                   "lag * 9223372036854775807 < 0", "-9223372036854775808 % -1 == 0", "-(-9223372036854775808) > 0",
                   "1e308 * 10.0 > 0.0", "rate / 0.0 > 0.0", "!params.pod.ports", "params.pod.ports[0] * 1.5 > 0.0",
                   "params.pod.ports[2] == 1", "has(params.pod.spec.x)", "[1, 0].exists_one(x, 1 / x == 1)",
                   "{'a': 1, 'a': 1}.a == 1", "double(dyn('inf')) > 0.0"});
}

TEST_CASE("times are exact to the millisecond, in any zone") {
    checkOutcomes("true",
                  {"now - since == duration('1ms')",
                   "since.getHours('America/New_York') == 1 && now.getHours('America/New_York') == 3",
                   "now.getDayOfWeek() == 0 && now.getMinutes('Asia/Kathmandu') == 45 && now.getDate('-08:00') == 9",
                   "string(since) == '2024-03-10T06:59:59.999Z' && string(duration('-1m0.5s')) == '-60.5s'",
                   "duration('1.5h') == duration('90m') && duration('999999ns') == duration('0')",
                   "duration('1.234s').getMilliseconds() == 234 && int(timestamp('1969-12-31T23:59:59.5Z')) == -1",
                   "timestamp('9999-07-01T12:00:00Z').getHours('Europe/Berlin') == 14"});
    checkOutcomes("unknown", {"now.getHours(dyn('localtime')) > 0", "now.getHours(dyn('../zoneinfo/UTC')) > 0",
                              "now.getHours(dyn('/usr/share/zoneinfo/UTC')) > 0", "now.getHours(dyn('America')) > 0",
                              "now + duration('87660000h') > now"});
}

TEST_CASE("an absent member can be tested, but a fact that is left out stays unknown") {
    checkOutcomes("true", {"!has(params.force) && has(params.n) && !('force' in params) && params['dry-run']",
                           "params.?force.orValue(true) && params[?'dry-run'].value()",
                           "!has(db.owner) && db.?size == optional.of(5)", "params.?n.orValue(1 / 0) == 3",
                           "shares.sum() + 0.5 == 0.5 && waits.sum() == duration('0s')"});
    checkOutcomes("unknown",
                  {"params.force", "db.owner == ''", "has(unstated.x)", "unstated.?x.orValue(true)", "'x' in unstated",
                   "optional.of(absent).hasValue()", "size([absent]) == 1", "unstated.all(k, false)"});
}

TEST_CASE("a path lies within itself and its ancestors only") {
    checkOutcomes(
        "true", {"params.file.isWithin('/srv/work') && params.file.isWithin('/') && params.file.isWithin(params.file)",
                 "!params.file.isWithin('/srv/wor') && !'/srv'.isWithin(params.file)"});
    checkOutcomes("unknown", {"(params.file + '/../../etc').isWithin('/srv/work')", "db.role.isWithin('/')"});
}

TEST_CASE("the longest declared name is read, and a definition captures nothing") {
    checkOutcomes("true",
                  {"db.role == 'down' && db.size == 5 && params.a.b == 4", "[{'role': 1}].all(db, db.role == 1)",
                   "[5].all(lag, behind && lag == 5)", "[5].all(params, risky)", "[false].all(behind, !behind)"});
    const Expression expression = compiled("(risky) && has(params.force) && params['dry-run']").value();
    Names conjuncts;
    for (const Term* conjunct : conjunctsOf(*expression.root)) conjuncts.push_back(textOf(expression, *conjunct));
    CHECK(conjuncts == Names{"behind", "params.n > 2", "has(params.force)", "params['dry-run']"});
    CHECK(namesRead(*expression.root, Op::Param) == NameSet{"n", "force", "dry-run"});
    CHECK(namesRead(*expression.root, Op::Fact) == NameSet{"lag"});
    CHECK(expression.definitions.size() == 2);
    CHECK(has(compiled("true && behind", readable::compliance).error().at(0).message,
              R"(in the definition "behind", this expression cannot read facts)"));
}

TEST_CASE("a fact hides each name that the language has gained") {
    const PolicyPointer policy = policyOf(yaml(R"(
        {cac: 1, id: p, epoch: 1, assume: "now == 1 && observed.x && totals.x && size && has && params && null.x && principal.x",
         facts: {now: {type: int}, observed.x: {type: bool}, totals.x: {type: bool}, size: {type: bool}, has: {type: bool},
                 params: {type: bool}, null.x: {type: bool}, principal.x: {type: bool}}})"));
    CHECK(namesRead(*policy->assume.root, Op::Fact).size() == policy->facts.size());
}

TEST_CASE("what is outside the subset is refused with its position") {
    const std::vector<std::pair<std::string, std::string>> refusals{
        {"lag = 0", "4: unexpected \"=\" | did you mean \"==\"?"},
        {"lagg > 0", "0: unknown fact \"lagg\" | did you mean \"lag\"?"},
        {"shars.x > 0", "0: unknown fact \"shars.x\" | did you mean \"shares\"?"},
        {"n > 0", "0: unknown fact \"n\" | did you mean \"params.n\"?"},
        {"db.sise > 0", "3: this object has no field \"sise\" | did you mean \"size\"?"},
        {"db.role == 'standbye'", "11: \"standbye\" is not a value of \"db.role\" | did you mean \"standby\"?"},
        {"[db].all(d, d.tier in ['golden'])", "23: \"golden\" is not a value of \"tier\""},
        {"rate + 1 > 0", "5: \"+\" does not apply to double and int | convert one"},
        {"rate < lag", "5: cannot compare double with int"},
        {"rate < 9007199254740993", "5: cannot compare double with int"},
        {"lag in ['a']", "8: cannot compare int with string"},
        {"since > '2024'", "6: cannot compare timestamp with string | write a time as"},
        {"params.?force == true", "14: cannot compare optional bool with bool | take its value"},
        {"db.owner == null", "9: cannot compare string with null | test for an optional member with has()"},
        {"shares < shares", "7: list of double values are not ordered"},
        {"params.blob == 1", "0: \"blob\" is opaque"},
        {"size(params) > 0", "5: \"params\" cannot be read as a whole"},
        {"has(params.forse)", "4: the action \"a\" has no parameter \"forse\" | did you mean \"force\"?"},
        {"has(lag)", "4: has() takes a field or a parameter, as in has(a.b) | a fact that is left out is unknown"},
        {"observed.lag > 0", "0: this expression cannot read reported values"},
        {"!stray", "1: in the definition \"stray\", the action \"a\" has no parameter \"m\""},
        {"'a'.charAt(0) == 'a'", "4: \"charAt\" is outside the supported subset of CEL"},
        {"type(1) == int", "0: \"type\" is outside"},
        {"optional.ofNonZeroValue(1).hasValue()", "0: \"optional.ofNonZeroValue\" is outside"},
        {"1u == 1u", "0: \"1u\" is a uint"},
        {"b'a' == b'a'", "0: bytes are outside"},
        {"Pod{a: 1} == 1", "3: messages are outside"},
        {"{1: 2} == {}", "1: keys other than strings are outside"},
        {"shares.all(i, v, true)", "7: \"all\" takes 2 arguments, not 3 | it binds one variable"},
        {"db.role.matches('(?=a)')", "16: \"(?=a)\" is not a regular expression of RE2"},
        {"params.file.isWithin('/srv//data/')", R"(21: "/srv//data/" is not a path: write "/srv/data")"},
        {"now - since > duration('1d')", "23: \"1d\" is not a duration"},
        {"now.getHours('Europe/Berlim') > 0", "13: \"Europe/Berlim\" is not an offset"},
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

TEST_CASE("a value cannot be built deeper than an expression may be") {
    const std::string wrap = ".map(x, " + std::string(60, '[') + "x" + std::string(60, ']') + ")";
    CHECK(outcomeOf("size([1]" + wrap + wrap + wrap + ") == 1") == "true");
    CHECK(has(outcomeOf("size([1]" + wrap + wrap + wrap + wrap + ") == 1"), "nests deeper"));
}

TEST_CASE("steps grow in line with the input") {
    const Values some = listsOf(10'000);
    const Values twice = listsOf(20'000);
    for (const char* text :
         {"names.all(n, n in names)", "numbers.all(n, n in numbers && double(n) in numbers && !(-1 - n in numbers))",
          "names.all(n, n.matches(pattern) && n.matches('^name') && text.startsWith('a'))",
          "size(names.filter(n, true).join(',').split(',')) == size(names)"}) {
        INFO(text);
        CHECK(stepsOf(text, twice).value() <= 2 * stepsOf(text, some).value() + 100);
        CHECK(stepsOf(text, some).value() < limits::evaluationSteps / 20);
    }
    CHECK(stepsOf("!text.contains(text.substring(1) + 'b') && !text.matches('(a*)*b') && size(text.upperAscii()) > 0",
                  some));
}

TEST_CASE("a long list of literals is searched as a short one is") {
    Names literals{"9007199254740993", "'a'", "0.5"};
    for (int i = 0; i < 50; ++i) literals.push_back(std::to_string(i));
    const std::string among = " in [" + join(literals, ", ") + "]";
    CHECK(outcomeOf("[1, 2, 3.0, 'a', 0.5, 9007199254740993, 9007199254740992.0].all(x, x" + among + ")") == "true");
    CHECK(outcomeOf("[-1, -2, 50, 'b', 1.5, 9007199254740992, null, [1]].exists(x, x" + among + ")") == "false");
}

TEST_CASE("running out of steps ends the whole evaluation, before memory runs out") {
    const Values variables = listsOf(10'000);
    std::string doubling = "[[1]]";
    for (int i = 0; i < 40; ++i) doubling += ".map(x, [x, x])";
    for (const std::string& text :
         Names{"numbers.all(a, numbers.all(b, true)) || true", "size(text.replace('a', text)) > 0",
               "size(names.map(n, text)) > 0", doubling + " == " + doubling}) {
        INFO(text);
        CHECK_FALSE(stepsOf(text, variables));
    }
}
