#include <catch2/catch.hpp>
#include <cstdlib>
#include <set>

#include "checker/cases/replay.hpp"
#include "checker/diff/diff.hpp"
#include "checker/policy/check_policy.hpp"
#include "core/calculus/proposal.hpp"
#include "core/document/write.hpp"
#include "tests/checks/brute_force.hpp"
#include "tests/checks/random_policy.hpp"
#include "tests/support/support.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// CAC_POLICIES raises the number of seeds for a longer run.
unsigned seeds(unsigned usual) {
    const char* asked = std::getenv("CAC_POLICIES");
    return asked != nullptr ? static_cast<unsigned>(std::stoul(asked)) : usual;
}

std::string verdictOf(const Claim& claim) {
    return std::string(claim.status == ClaimStatus::Refuted ? nameOf(claim.severity) : nameOf(claim.status));
}

bool isAccepted(const Case& given) {
    const Answer answer = answerOfModel(given).value();
    return answer.decision.verdict == Verdict::Permit && answer.aftermath.accepted.value_or(true);
}

// What one source may send: nothing, a yes, a weaker yes, an old or a bare one, a no, or an old no and then a yes.
std::vector<Receipt> sending(const std::string& source, const Names& classes, int choice, const Request& request,
                             const std::string& digest) {
    const Values best{{"lag", std::int64_t{0}}, {"fenced", true}, {"role", "standby"}, {"busy", false}};
    const Values worst{{"lag", std::int64_t{2}}, {"fenced", false}, {"role", "down"}, {"busy", true}};
    const auto& name = std::get<std::string>(request.proposal.params.at("name"));
    const Scope scope{"db/" + name,
                      "db/" + name + "/" + std::to_string(std::get<std::int64_t>(request.proposal.params.at("n"))),
                      "db/a"};
    Receipt yes{source, true, source, classes.front(), scope, request.now, "1", best, {}, digest};
    Receipt no{source + "-no", true, source, classes.back(), scope, request.now - 1500, "1", worst, {}, digest};
    if (choice == 0) return {};
    if (choice == 1) return {no, yes};
    if (choice == 2) yes.claim["lag"] = std::int64_t{1};
    if (choice == 3) yes.observedAt -= 1500;
    if (choice == 4) yes = {source, true, source, classes.back(), {scope[0]}, request.now, std::nullopt, best};
    no.observedAt = request.now;
    return {choice == 5 ? no : yes};
}

// Tries every choice of receipts, and some permits with every change before dispatch.
bool acceptsMoreEvidence(Case given, const PolicyPointer& refusing) {
    const std::vector<std::optional<DispatchState>> dispatches{
        std::nullopt, DispatchState{.at = 10'600}, DispatchState{.version = "2"},
        DispatchState{.world = {{"busy", true}}}, DispatchState{.params = {{"n", std::int64_t{0}}}}};
    const std::string digest = bindProposal(*given.policy, given.request.proposal).value().digest;
    constexpr int choices = 7;
    for (int code = 0; code < choices * choices * choices; ++code) {
        given.request.receipts.clear();
        int rest = code;
        for (const auto& [id, source] : given.policy->sources) {
            std::ranges::move(sending(id, source.classes, rest % choices, given.request, digest),
                              std::back_inserter(given.request.receipts));
            rest /= choices;
        }
        const Reason reason = answerOfCore(given).decision.reason;
        if (reason < Reason::Violated) return false;  // The receipts were never read.
        const bool allSendAlike = code % (1 + choices + (choices * choices)) == 0;
        for (std::size_t i = 0; reason == Reason::Admitted && i < (allSendAlike ? dispatches.size() : 1); ++i) {
            const auto under = [&](const PolicyPointer& policy) {
                return Case{.policy = policy, .request = given.request, .dispatch = dispatches[i]};
            };
            if (!isAccepted(under(refusing)) && isAccepted(under(given.policy))) return true;
        }
    }
    return false;
}

bool acceptsMore(const PolicyPointer& accepting, const PolicyPointer& refusing, const std::string& action) {
    for (const Values& params : paramsOf(accepting->actions.at(action))) {
        for (const Values& live :
             assignmentsOf({{"busy", accepting->facts.at("busy").type}, {"role", accepting->facts.at("role").type}})) {
            Case given{.policy = accepting,
                       .request = {10'000, {action, "team", params}, {"1", params, live}, {{"team", {action}, {"*"}}}}};
            if (live.at("busy") == Value(false) && !accepting->actions.at(action).envelopes.empty())
                given.request.proposal.envelope = "e";
            if (acceptsMoreEvidence(given, refusing)) return true;
        }
    }
    return false;
}

void checkFigures(const Claim& claim, Verdicts& expected) {
    for (const std::string figure : {"overruledDissent", "faultsToHarm"}) {
        const bool isOwn = claim.check == (figure == "faultsToHarm" ? "fault-tolerance" : "conflict");
        const auto exact = isOwn ? expected.extract(figure + " " + claim.subject) : Verdicts::node_type();
        if (exact)
            CHECK((claim.figures.at(figure).isNull() ? "none" : compactJson(claim.figures.at(figure))) ==
                  exact.mapped());
    }
}

}  // namespace

TEST_CASE("every check agrees with brute force, and every refutation replays") {
    std::set<std::string> reached;
    for (unsigned seed = 1; seed <= seeds(230); ++seed) {
        const PolicyPointer policy = policyOf(RandomPolicy(seed).policy());
        INFO("seed " << seed << ": " << compactJson(policy->document.root));
        Verdicts expected = bruteForce(*policy);
        for (const Claim& claim : checkPolicy(policy, {.repairs = false}).claims) {
            if (claim.check == "assume") continue;
            INFO(claim.check << " " << claim.subject << ": " << claim.message);
            const auto wanted = expected.extract(claim.check + " " + claim.subject);
            REQUIRE(wanted);
            CHECK(verdictOf(claim) == wanted.mapped());
            checkFigures(claim, expected);
            if (claim.partial) reached.insert(claim.check + " partial");
            reached.insert(claim.check + (claim.status == ClaimStatus::Refuted ? " refuted" : " " + verdictOf(claim)));
            CHECK(claim.counterexamples.empty() == (claim.status != ClaimStatus::Refuted || claim.check == "unused"));
            for (const Case& counterexample : claim.counterexamples) {
                const Replay again = replay(orThrow(loadCase(documentOf(nodeOf(counterexample)))));
                CHECK(
                    (again.modelRan && again.problems.empty() && again.answer.decision.reason > Reason::Unauthorized));
            }
        }
        CHECK(expected.empty());
    }
    for (const std::string check :
         {"discharge", "structural-cut", "weak-coalition", "conflict", "expiry", "monotonicity", "risk-inversion",
          "unguarded-action", "blocked-action", "evidence-binding", "adequacy", "guard-sufficiency", "envelope",
          "acquisition-cycle", "unused", "double-count", "fault-tolerance"}) {
        INFO(check);
        CHECK((reached.contains(check + " proved") && reached.contains(check + " refuted")));
    }
    for (const std::string check : {"discharge", "conflict", "expiry", "acquisition-cycle"}) {
        INFO(check);
        CHECK(reached.contains(check + " partial"));
    }
}

TEST_CASE("diff finds each difference that brute force finds, and the model bears out each that it reports") {
    std::set<Relation> reached;
    for (unsigned seed = 1; seed <= seeds(40); ++seed) {
        RandomPolicy random(seed);
        const PolicyPointer older = policyOf(random.policy());
        const PolicyPointer newer = policyOf(random.edited(older->document.root));
        INFO("seed " << seed << ": " << compactJson(older->document.root) << "\n" << compactJson(newer->document.root));
        for (const ActionDiff& diff : diffPolicies(older, newer, {}).actions) {
            INFO(diff.action);
            CHECK(diff.undecided.empty());
            reached.insert(relationOf(diff));
            for (const auto& [difference, accepting, refusing] :
                 {std::tuple{&diff.looser, newer, older}, {&diff.stricter, older, newer}}) {
                if (!*difference) {
                    CHECK_FALSE((diff.action == "act" && acceptsMore(accepting, refusing, diff.action)));
                    continue;
                }
                Case given = difference->value().accepted;
                CHECK((given.policy == accepting && isAccepted(given)));
                given.policy = refusing;
                CHECK_FALSE(isAccepted(given));
            }
        }
    }
    CHECK(reached == std::set{Relation::Equivalent, Relation::Stricter, Relation::Looser, Relation::Incomparable});
}
