// The encoding of witnesses: that one exists, against core's search, and which one reports.
#include <catch2/catch.hpp>
#include <random>
#include <set>

#include "checker/encode/evidence.hpp"
#include "core/document/text.hpp"
#include "tests/support/support.hpp"

namespace cac::smt {
namespace {

const Names panel{"a", "b", "c", "d", "e"};

// Two obligations on one panel, each with its own further members.
PolicyPointer panelWith(const Names& roots, const std::string& first, const std::string& second = "") {
    Node policy = testing::yaml(R"({cac: 1, id: p, epoch: 1, facts: {v: {type: int, per: []}}, actions: {act: {}},
      evidenceClasses: {K: {attests: [v]}}, topology: {roots: [r0, r1, r2, r3, r4]}, obligations: []})");
    for (std::size_t i = 0; i < panel.size(); ++i)
        policy["sources"][panel[i]] = testing::yaml("{classes: [K], dependsOn: [" + roots.at(i) + "]}");
    for (const std::string& members : {"id: one, " + first, "id: two, " + second})
        policy["obligations"].push(
            testing::yaml("{kind: OBSERVE, reports: [v], evidenceClasses: [K], maxFreshnessMs: 1m, " + members + "}"));
    return testing::policyOf(policy);
}

std::string cutOf(std::size_t minCut, std::size_t threshold) {
    return "efdRequirement: {minCut: " + std::to_string(minCut) + ", rule: {threshold: " + std::to_string(threshold) +
           "}}";
}

struct Sent {
    std::string source;
    std::int64_t value;
    std::int64_t age;
    std::int64_t idOrder = 0;
};
using Reports = std::set<std::int64_t>;

Reports reportsOf(const std::string& members, const std::vector<Sent>& sent) {
    const auto policy = panelWith({"r0", "r1", "r2", "r3", "r4"}, members);
    const PolicyIndex index = indexOf(*policy);
    const Encoder encoder(index);
    const Obligation& obligation = policy->obligations.front();
    std::vector<SymbolicReceipt> receipts;
    for (const Sent& one : sent) {
        SymbolicReceipt& receipt =
            receipts.emplace_back(receiptFor(encoder, obligation, {}, one.source, "K", one.source, {&obligation}));
        receipt.present = truth(true);
        receipt.age = number(one.age);
        receipt.idOrder = number(one.idOrder);
        receipt.claim = World([one](const std::string& /*fact*/) { return constantOf(one.value); });
    }
    Solver solver(std::chrono::seconds(10));
    Reports reports;
    for (const Sent& one : sent) {
        Witnesses witnesses;
        const Hearing hearing(encoder, obligation, {}, receipts, witnesses);
        if (solver.solve(hearing.mayReport({{"v", constantOf(one.value)}}), witnesses.refiner()))
            reports.insert(one.value);
    }
    return reports;
}

TEST_CASE("the witness that reports is the first by priority, then by age, then by id") {
    CHECK(reportsOf("priority: {b: 1}", {{"a", 1, 1}, {"b", 2, 5}}) == Reports{2});
    CHECK(reportsOf("", {{"a", 1, 5}, {"b", 2, 1}}) == Reports{2});
    CHECK(reportsOf("", {{"a", 1, 5}, {"b", 2, 5}}) == Reports{1});
    CHECK(reportsOf("", {{"a", 1, 5, 1}, {"b", 2, 5}}) == Reports{2});
    CHECK(reportsOf("setConstraints: {mustInclude: [a, b]}", {{"a", 1, 1}, {"b", 1, 7}, {"c", 2, 0}}) == Reports{1});
    const std::string pair = GENERATE(as<std::string>(), "setConstraints: {minPrincipals: 2}",
                                      "setConstraints: {minSources: 2}", cutOf(2, 2));
    CHECK(reportsOf(pair, {{"a", 1, 1}, {"b", 2, 5}, {"c", 2, 6}}) == Reports{2});
    CHECK(reportsOf(pair, {{"a", 1, 1}, {"b", 1, 7}, {"c", 2, 5}, {"d", 2, 6}}) == Reports{2});
    CHECK(reportsOf(pair + ", priority: {a: 1, b: 1}", {{"a", 1, 1}, {"b", 1, 7}, {"c", 2, 5}, {"d", 2, 6}}) ==
          Reports{1});
}

TEST_CASE("a receipt counts under any key of its source, and under no other") {
    const auto policy = testing::policyOf(testing::yaml(R"({cac: 1, id: p, epoch: 1, actions: {act: {}},
      facts: {v: {type: bool, per: []}}, evidenceClasses: {K: {attests: [v]}},
      sources: {s: {classes: [K], publicKey: ['834aeFxcS2a7EwIYheKJs1bI1lW67wvllD9rENaQYsY=',
                                              '934aeFxcS2a7EwIYheKJs1bI1lW67wvllD9rENaQYsY=']}},
      obligations: [{id: o, kind: OBSERVE, predicate: v, evidenceClasses: [K], maxFreshnessMs: 0}]})"));
    const PolicyIndex index = indexOf(*policy);
    const Encoder encoder(index);
    const Obligation& obligation = policy->obligations.front();
    std::vector receipts{receiptFor(encoder, obligation, {}, "s", "K", "sent", {&obligation})};
    const auto countsUnder = [&](const std::optional<std::string>& key) {
        receipts[0].signedWith = key;
        Witnesses witnesses;
        return Solver().isSatisfiable(Hearing(encoder, obligation, {}, receipts, witnesses).hasWitness(Side::Positive));
    };
    CHECK(countsUnder(policy->sources.at("s").publicKey));
    CHECK(countsUnder(policy->sources.at("s").otherKeys.at(0)));
    CHECK_FALSE(countsUnder("another"));
}

// For each number of speakers, and whether each obligation has a witness among them: whether some speakers are so.
using Outcomes = std::set<std::tuple<std::size_t, bool, bool>>;

Outcomes outcomesBySearch(const LoadedPolicy& policy) {
    Outcomes outcomes;
    for (unsigned set = 0; set < 1U << panel.size(); ++set) {
        Names speakers;
        for (std::size_t i = 0; i < panel.size(); ++i) {
            if (((set >> i) & 1U) != 0) speakers.push_back(panel[i]);
        }
        outcomes.emplace(speakers.size(), searchWitness(policy, policy.obligations[0], speakers, true).has_value(),
                         searchWitness(policy, policy.obligations[1], speakers, true).has_value());
    }
    return outcomes;
}

bool isSolved(Solver& solver, const LoadedPolicy& policy, std::size_t count, std::array<bool, 2> hasWitness) {
    Formulas speaks;
    for (const std::string& source : panel) speaks.push_back(boolVariable(source));
    Formulas parts{atLeast(count, speaks), !atLeast(count + 1, speaks)};
    Witnesses witnesses(200);
    for (std::size_t which = 0; which < 2; ++which) {
        std::vector<Voter> voters;
        for (std::size_t i = 0; i < panel.size(); ++i)
            voters.push_back(voterOf(policy, policy.obligations[which], panel[i], speaks[i]));
        parts.push_back(witnesses.exist(policy, policy.obligations[which], voters) == truth(hasWitness.at(which)));
    }
    return solver.solve(allOf(parts), witnesses.refiner()).has_value();
}

TEST_CASE("lemmas make a witness exist just where core finds one") {
    const auto seed = GENERATE(range(0U, 12U));
    std::mt19937 random(seed);
    Names roots;
    for (std::size_t i = 0; i < panel.size(); ++i) {
        const auto root = random() % 5;
        roots.push_back("r" + std::to_string(root) + (random() % 3 == 0 ? ", r" + std::to_string((root + 1) % 5) : ""));
    }
    const auto policy = panelWith(roots, cutOf(2, 2 + (seed % 2)), cutOf(2 + (seed % 3 / 2), 3));
    const Outcomes expected = outcomesBySearch(*policy);
    Solver solver(std::chrono::seconds(10));
    for (std::size_t count = 2; count <= panel.size(); ++count) {
        for (const bool first : {false, true}) {
            for (const bool second : {false, true}) {
                CAPTURE(seed, count, first, second);
                CHECK(isSolved(solver, *policy, count, {first, second}) == expected.contains({count, first, second}));
            }
        }
    }
}

}  // namespace
}  // namespace cac::smt
