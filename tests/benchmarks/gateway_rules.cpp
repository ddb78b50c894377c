// Real Kubernetes admission rules, compiled once, on inputs that are already values.
#include <fmt/core.h>

#include "checker/cases/lone_expression.hpp"
#include "core/policy/values.hpp"
#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/shop.hpp"

namespace cac::gateway_bench {
namespace {

struct RuleCase {
    Expression rule;
    Values variables;
    std::optional<bool> expected;
};

RuleCase ruleCaseOf(const Node& row) {
    Values variables = std::get<Map>(valueOf(row.at("vars"))).entries();
    return {orThrow(compileOver({"rule", row.at("expression").text()}, variables)), std::move(variables),
            *row.at("value").as<bool>()};
}

double timePass(const std::vector<RuleCase>& cases) {
    const Stopwatch watch;
    for (const RuleCase& one : cases) {
        if (truthOf(*one.rule.root, {.facts = &one.variables}) != one.expected)
            throw std::runtime_error("a wrong value for " + one.rule.text);
    }
    return watch.microseconds();
}

// The pods that pass a rule about all their containers, which must therefore look at each.
std::vector<RuleCase> withContainers(const std::vector<Node>& rows, std::size_t count) {
    std::vector<RuleCase> cases;
    for (Node row : rows) {
        const std::string& text = row.at("expression").text();
        const Node::List given = row.at("vars").at("object").at("spec").at("containers").items();
        if (given.empty() || row.at("value") != Node(true) || !testing::has(text, "containers") ||
            !testing::has(text, ".all("))
            continue;
        Node& containers = row["vars"]["object"]["spec"]["containers"];
        for (std::size_t i = given.size(); i < count; ++i) containers.push(given[i % given.size()]);
        cases.push_back(ruleCaseOf(row));
    }
    return cases;
}

}  // namespace

void measureRules() {
    const std::string file = testing::sharedPath("acceptance/kubernetes.jsonl").value();
    std::vector<Node> rows;
    readJsonLines(file, [&](Result<Document> line) { rows.push_back(orThrow(std::move(line)).root); });
    const Node rival = testing::run({"node", testing::programPath("../rival_cel/time.js"), file}).json();
    std::vector<RuleCase> shared;
    for (const Node& row : rows) {
        if (std::ranges::count(rival.at("names").items(), row.at("name")) > 0) shared.push_back(ruleCaseOf(row));
    }
    const Node& time = rival.at("microseconds");
    const double theirs =
        time.as<double>() != nullptr ? *time.as<double>() : static_cast<double>(*time.as<std::int64_t>());
    print({fmt::format("the Kubernetes rules, the {} of {} cases that the rival can parse", shared.size(), rows.size()),
           "`@bufbuild/cel`", percentile(inTurns({[&] { return timePass(shared); }}, 20'000, 2)[0]), theirs, "µs", 10,
           false});

    const std::vector<RuleCase> large = withContainers(rows, 1000);
    const std::vector<RuleCase> small = withContainers(rows, 100);
    const auto samples = inTurns({[&] { return timePass(large); }, [&] { return timePass(small); }}, 200, 3);
    print({fmt::format("the Kubernetes rules, {} pods of 1,000 containers", large.size()), "of 100",
           percentile(samples[0]), percentile(samples[1]), "µs", 12});
}

}  // namespace cac::gateway_bench
