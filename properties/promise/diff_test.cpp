// What `diff` says that a change lets through, held against the dispatches that the adversary gets.
#include <fmt/core.h>

#include <catch2/catch.hpp>
#include <iostream>
#include <random>

#include "checker/cases/replay.hpp"
#include "core/document/write.hpp"
#include "properties/adversary/policies.hpp"
#include "properties/adversary/proposer.hpp"
#include "properties/adversary/real_policies.hpp"
#include "properties/adversary/sources.hpp"
#include "properties/promise/under_test.hpp"
#include "properties/tape/search.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::adversary;
using properties::Bytes;

namespace {

// One that is no case of the policy, for a parameter that it lacks, is not accepted.
bool accepts(const Node& policy, Node story) {
    story["policy"] = policy;
    const auto given = loadCase(orThrow(parseDocument("story.json", compactJson(story), Syntax::Json)));
    if (!given) return false;
    const Answer answer = answerOfCore(*given);
    return answer.decision.verdict == Verdict::Permit && answer.aftermath.accepted == true;
}

// Without what only the checker reads.
Node enforcedPartOf(Node policy) {
    for (const char* member : {"safeWhen", "tolerates"}) policy["actions"]["move"].erase(member);
    for (Member& fact : *policy["facts"].as<Node::Object>()) {
        for (const char* member : {"changes", "maxRisePerSecond", "maxFallPerSecond"}) fact.value.erase(member);
    }
    return policy;
}

class Pairs {
public:
    // Two policies that differ by one choice, and speak of the same facts.
    std::pair<Node, Node> next() {
        Bytes bytes = randomBytes();
        const Node older = withKeys(realPolicyOf(Tape(bytes)));
        const Node enforced = enforcedPartOf(older);
        for (;;) {
            Bytes changed = bytes;
            changed[random_() % policyTapeLength] = static_cast<std::uint8_t>(random_());
            const Node newer = withKeys(realPolicyOf(Tape(changed)));
            const Node other = enforcedPartOf(newer);
            if (other != enforced && other.at("facts") == enforced.at("facts")) return {older, newer};
        }
    }

    // A dispatch that the real gateway accepts under one policy, and that the other refuses.
    std::optional<Node> findDifference(const Node& accepting, const Node& refusing) {
        std::optional<Node> found;
        const PolicyPointer policy = testing::policyOf(accepting);
        for (std::size_t run = 0; run < 24 && !found; ++run) {
            const Bytes bytes = randomBytes();
            attack(policy, "move", run % 4, store_, Tape(bytes), [&](const Node& story) {
                ++dispatches;
                if (accepts(refusing, story)) return;
                INFO(compactJson(story));
                REQUIRE(accepts(accepting, story));
                found = story;
            });
        }
        return found;
    }

    std::size_t dispatches = 0;

private:
    Bytes randomBytes() {
        Bytes bytes(Tape::length);
        for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random_());
        return bytes;
    }

    std::mt19937_64 random_{properties::numberFromEnvironment("CAC_SEED", 1)};
    testing::Scratch scratch_;
    gateway::Store store_{scratch_ / "store.db"};
};

}  // namespace

TEST_CASE("no_dispatch_shows_a_difference_that_diff_rules_out") {
    const testing::Scratch scratch;
    Pairs pairs;
    ByName<std::size_t> relations;
    ByName<std::size_t> reasons;
    std::size_t ruledOut = 0;
    std::size_t shown = 0;
    std::size_t shownAndFound = 0;
    const std::size_t count = properties::numberFromEnvironment("CAC_PAIRS", 12);
    for (std::size_t i = 0; i < count; ++i) {
        const auto [older, newer] = pairs.next();
        const Node report = askChecker({"diff", briefTimeout, scratch.write("old.json", compactJson(older)),
                                        scratch.write("new.json", compactJson(newer))});
        const Node& action = report.at("actions").items().at(0);
        ++relations[action.at("undecided").items().empty() ? action.at("relation").text() : "inconclusive"];
        for (const Node& reason : action.at("undecided").items()) {
            ++reasons[reason.text()];
            noteInconclusive(reason.text(), listOf({older, newer}));
        }
        for (const bool looser : {true, false}) {
            const auto found = looser ? pairs.findDifference(newer, older) : pairs.findDifference(older, newer);
            if (action.find(looser ? "looser" : "stricter") != nullptr) {
                ++shown;
                if (found) ++shownAndFound;
            } else if (action.at("undecided").items().empty()) {
                ++ruledOut;
                if (found) FAIL(compactJson(*found) << "\nis refused by\n" << compactJson(looser ? older : newer));
            }
        }
    }
    std::cout << fmt::format(
        "{} dispatches under {} pairs showed none of the {} differences that diff ruled out, and {} of the {} that it "
        "found\n",
        pairs.dispatches, count, ruledOut, shownAndFound, shown);
    for (const auto* counts : {&relations, &reasons}) {
        for (const auto& [what, times] : *counts) std::cout << fmt::format("  {} {}\n", times, what);
    }
    CHECK(ruledOut > 0);
    CHECK(shownAndFound * 5 > shown);
    CHECK(relations["inconclusive"] * 2 < count);
}
