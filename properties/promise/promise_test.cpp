// What a pass promises, held against a proposer that does its worst.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <cstdlib>
#include <iostream>
#include <random>

#include "core/document/files.hpp"
#include "core/document/write.hpp"
#include "properties/adversary/policies.hpp"
#include "properties/adversary/proposer.hpp"
#include "properties/adversary/real_policies.hpp"
#include "properties/adversary/sources.hpp"
#include "properties/promise/features.hpp"
#include "properties/promise/under_test.hpp"
#include "properties/tape/search.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::adversary;
using properties::Bytes;
using testing::yaml;

namespace {

// What check-policy says of one action.
struct Promise {
    bool safe = false;
    bool refuted = false;
    std::optional<std::size_t> faultsToHarm;
    Names undecided;  // Why, for each claim about the policy that is inconclusive.

    [[nodiscard]] bool rulesOut(std::size_t faults) const { return safe && faults < faultsToHarm.value_or(SIZE_MAX); }
};
using Promises = ByName<Promise>;
using Checker = std::function<Promises(const Node& policy)>;

Promises checkWith(const Node& policy, Names words) {
    static const testing::Scratch scratch;
    words.insert(words.begin(),
                 {"check-policy", scratch.write("policy.json", compactJson(policy)), "--no-repairs", "--jobs=1"});
    const Node report = askChecker(words);
    Promises promises;
    for (const Member& action : policy.at("actions").members()) promises[action.key].faultsToHarm = 1;
    for (const Node& result : report.at("results").items()) {
        const std::string& check = result.at("check").text();
        const std::string& status = result.at("status").text();
        if (status == "inconclusive") {
            const std::string reason = check + ": " + result.at("message").text();
            noteInconclusive(reason, policy);
            for (auto& promise : promises) promise.second.undecided.push_back(reason);
            continue;
        }
        if (result.at("subjectKind") != Node("action")) continue;
        Promise& promise = promises.at(result.at("subject").text());
        if (check == "guard-sufficiency") promise.safe = status == "proved";
        if (check == "adequacy" || check == "guard-sufficiency")
            promise.refuted |=
                status == "refuted" || testing::has(result.at("message").text(), "evidence-binding is refuted");
        if (check != "fault-tolerance") continue;
        const auto* faults = result.at("figures").at("faultsToHarm").as<std::int64_t>();
        promise.faultsToHarm = faults != nullptr ? std::optional(static_cast<std::size_t>(*faults)) : std::nullopt;
    }
    return promises;
}

Promises checkPolicy(const Node& policy) { return checkWith(policy, {}); }
Promises checkBriefly(const Node& policy) { return checkWith(policy, {briefTimeout}); }

// As if binding were only that one scope entry names a fact's parameters: such a fact's `per` is hidden from it.
Promises checkWithoutSolvingForBinding(const Node& policy) {
    Node blind = policy;
    for (Member& fact : *blind["facts"].as<Node::Object>()) {
        const auto namesAll = [&](const Node& entry) {
            return std::ranges::all_of(fact.value.at("per").items(), [&](const Node& param) {
                return testing::has(entry.text(), "{params." + param.text() + "}");
            });
        };
        const auto isBound = [&](const Node& obligation) {
            return !testing::has(obligation.at("predicate").text(), fact.key) ||
                   std::ranges::any_of(obligation.at("scope").items(), namesAll);
        };
        if (std::ranges::all_of(policy.at("obligations").items(), isBound)) fact.value.erase("per");
    }
    return checkPolicy(blind);
}

struct Uses {
    std::size_t proved = 0;  // And dispatched.
    std::size_t harmed = 0;  // And refuted.
};

struct Tally {
    std::size_t runs = 0;  // Of these, none may do harm.
    std::size_t dispatches = 0;
    std::size_t policies = 0;
    std::size_t refuted = 0;
    std::size_t refutedAndHarmed = 0;
    std::size_t figures = 0;
    std::size_t figuresAttained = 0;
    std::size_t inconclusive = 0;  // Actions of a policy with any such claim.
    ByName<std::size_t> reasons;
    ByName<Uses> features;
};

class Hunt {
public:
    Hunt(Checker checker, std::function<Node(Tape)> generate)
        : checker_(std::move(checker)), generate_(std::move(generate)) {}

    // The first harm that a promise rules out, shrunk.
    std::optional<Harm> forRuns(std::size_t runs) {
        for (Bytes bytes(Tape::length); tally.runs < runs; ++tally.policies) {
            random_.seed(seeds_());  // So a claim that runs out of time changes no later policy.
            randomize(bytes, 0);
            const PolicyPointer policy = policyOn(Tape(bytes));
            for (const auto& [action, promise] : promisesOf(policy)) {
                if (auto harm = holdTo(promise, policy, action, bytes)) return harm;
            }
        }
        return std::nullopt;
    }

    Tally tally;

private:
    std::optional<Harm> holdTo(const Promise& promise, const PolicyPointer& policy, const std::string& action,
                               Bytes& bytes) {
        const Names features = featuresOf(policy->document.root);
        if (!promise.undecided.empty()) ++tally.inconclusive;
        for (const std::string& reason : promise.undecided) ++tally.reasons[reason];
        if (promise.refuted) ++tally.refuted;
        if (promise.refuted && findHarm(policy, action, 0, bytes, false)) {
            ++tally.refutedAndHarmed;
            for (const std::string& feature : features) ++tally.features[feature].harmed;
        }
        if (!promise.safe) return std::nullopt;
        const std::size_t dispatches = tally.dispatches;
        // No faults, and the most that are said to do no harm.
        for (const std::size_t faults :
             {std::size_t{0}, std::min<std::size_t>(promise.faultsToHarm.value_or(4) - 1, 3)}) {
            if (findHarm(policy, action, faults, bytes, true)) return smallest(bytes, action, faults);
        }
        for (const std::string& feature : tally.dispatches > dispatches ? features : Names())
            ++tally.features[feature].proved;
        if (promise.faultsToHarm) ++tally.figures;
        if (promise.faultsToHarm && findHarm(policy, action, *promise.faultsToHarm, bytes, false))
            ++tally.figuresAttained;
        return std::nullopt;
    }

    void randomize(Bytes& bytes, std::size_t from) {
        for (std::size_t i = from; i < bytes.size(); ++i) bytes[i] = static_cast<std::uint8_t>(random_());
    }

    [[nodiscard]] PolicyPointer policyOn(Tape tape) const {
        return testing::policyOf(withKeys(generate_(tape.part(policyTapeLength))));
    }

    const Promises& promisesOf(const PolicyPointer& policy) {
        if (!known_.contains(policy->digest)) known_[policy->digest] = checker_(policy->document.root);
        return known_.at(policy->digest);
    }

    RunResult attackOn(const PolicyPointer& policy, const std::string& action, std::size_t faults, Tape tape) {
        tape.part(policyTapeLength);
        return attack(policy, action, faults, store_, tape);
    }

    // Leaves `bytes` at the run that did it.
    bool findHarm(const PolicyPointer& policy, const std::string& action, std::size_t faults, Bytes& bytes,
                  bool promised) {
        for (int run = 0; run < (promised ? 25 : 60); ++run) {
            randomize(bytes, policyTapeLength);
            const RunResult result = attackOn(policy, action, faults, Tape(bytes));
            tally.runs += promised ? 1 : 0;
            tally.dispatches += promised ? result.dispatches : 0;
            if (result.harm && (!promised || promisesOf(policy).at(result.harm->action).rulesOut(faults))) return true;
        }
        return false;
    }

    Harm smallest(const Bytes& bytes, const std::string& action, std::size_t faults) {
        const auto breach = [&](Tape tape) {
            const PolicyPointer policy = policyOn(tape);
            auto harm = policy->actions.contains(action) ? attackOn(policy, action, faults, tape).harm : std::nullopt;
            return harm && promisesOf(policy).at(harm->action).rulesOut(faults) ? harm : std::nullopt;
        };
        if (properties::numberFromEnvironment("CAC_SHRINK", 1) == 0) return breach(Tape(bytes)).value();
        return breach(Tape(properties::shrunk(bytes, [&](Tape tape) { return breach(tape).has_value(); }))).value();
    }

    Checker checker_;
    std::function<Node(Tape)> generate_;
    std::mt19937_64 seeds_{properties::numberFromEnvironment("CAC_SEED", 1)};
    std::mt19937_64 random_{seeds_()};
    ByName<Promises> known_;
    testing::Scratch scratch_;
    gateway::Store store_{scratch_ / "store.db"};
};

Node swappedScope(Tape /*tape*/) {
    return yaml(R"({cac: 1, id: swap, epoch: 1, facts: {drained: {type: bool, per: [src], changes: withVersion}},
        evidenceClasses: {probe: {attests: [drained]}}, sources: {s0: {classes: [probe]}},
        obligations: [{id: drained, kind: OBSERVE, predicate: drained, maxFreshnessMs: 5000, evidenceClasses: [probe],
                       scope: ['hosts/{params.src}', 'hosts/{params.dst}']}],
        actions: {move: {params: {src: {type: string}, dst: {type: string}}, safeWhen: drained}},
        rules: [{id: always, require: [drained]}]})");
}

void requireNoHarm(Hunt& hunt, std::size_t runs, const std::string& family) {
    if (const auto harm = hunt.forRuns(runs)) {
        const char* folder = std::getenv("CAC_FAILURES");
        const auto file = std::filesystem::path(folder != nullptr ? folder : "counterexamples/harms") /
                          fmt::format("{}seed-{}.json", family, properties::numberFromEnvironment("CAC_SEED", 1));
        writeFile(file, prettyJson(harm->story));
        FAIL(harm->story.at("description").text() << "\nwritten to " << file.string());
    }
}

void checkPower(const Tally& tally) {
    std::cout << fmt::format(
        "{} runs, with {} dispatches, on the proved actions of {} policies did no harm\n"
        "harm was done in {} of {} refuted actions, and with faultsToHarm faults in {} of {} proved ones\n",
        tally.runs, tally.dispatches, tally.policies, tally.refutedAndHarmed, tally.refuted, tally.figuresAttained,
        tally.figures);
    CHECK(tally.dispatches * 10 > tally.runs);
    CHECK(tally.refutedAndHarmed * 3 > tally.refuted * 2);
    CHECK(tally.figuresAttained * 2 > tally.figures);
}

}  // namespace

TEST_CASE("no_action_that_is_proved_safe_does_harm") {
    Hunt hunt(checkPolicy, policyOf);
    requireNoHarm(hunt, properties::numberFromEnvironment("CAC_RUNS", 1500), "");
    checkPower(hunt.tally);
    for (const auto& reason : hunt.tally.reasons) FAIL_CHECK(reason.first);
}

TEST_CASE("no_action_with_real_arguments_that_is_proved_safe_does_harm") {
    Hunt hunt(checkBriefly, realPolicyOf);
    Tally& tally = hunt.tally;
    requireNoHarm(hunt, properties::numberFromEnvironment("CAC_RUNS", 600), "real-");
    const auto isIdle = [&](const std::string& feature) {
        return tally.features[feature].proved == 0 || tally.features[feature].harmed == 0;
    };
    // A short run goes on until it has met every feature, so that any seed will do.
    while (tally.policies < 400 && std::ranges::any_of(allFeatures(), isIdle))
        requireNoHarm(hunt, tally.runs + 1, "real-");
    checkPower(tally);
    for (const std::string& feature : allFeatures()) {
        INFO(feature);
        CHECK_FALSE(isIdle(feature));
        std::cout << fmt::format("  {}: {} proved and dispatched, {} refuted and harmed\n", feature,
                                 tally.features[feature].proved, tally.features[feature].harmed);
    }
    std::cout << fmt::format("{} policies had an inconclusive claim\n", tally.inconclusive);
    for (const auto& [reason, count] : tally.reasons) std::cout << fmt::format("  {} of {}\n", count, reason);
    CHECK(tally.inconclusive * 4 < tally.policies);
}

TEST_CASE("the_adversary_finds_a_swapped_scope_that_the_checker_overlooks") {
    const auto harm = Hunt(checkWithoutSolvingForBinding, swappedScope).forRuns(300);
    REQUIRE(harm);
    const testing::Scratch scratch;
    const std::string story = compactJson(harm->story);
    INFO(story);
    CHECK(testing::cacverify({"replay", scratch.write("harm.json", story)}).exitCode == 0);
    const Node origin = "hosts/" + harm->story.at("proposal").at("params").at("src").text();
    CHECK(std::ranges::any_of(harm->story.at("receipts").items(),
                              [&](const Node& receipt) { return receipt.at("scope").items().at(0) != origin; }));
    CHECK(checkPolicy(harm->story.at("policy")).at("move").refuted);
}

TEST_CASE("no_harm_that_was_once_found_is_ruled_out_again") {
    std::size_t harms = 0;
    for (const auto& file : std::filesystem::directory_iterator(testing::sourcePath("counterexamples/harms"))) {
        INFO(file.path());
        const Node story = yaml(testing::contentsOf(file.path()));
        const std::size_t faults = std::stoul(story.at("description").text());  // It opens with their number.
        CHECK_FALSE(checkPolicy(story.at("policy")).at(story.at("proposal").at("action").text()).rulesOut(faults));
        ++harms;
    }
    CHECK(harms > 0);
}
