// What must stay the same, or not get better, when a case is changed. These need no model, so they reach past its size.
#include <fmt/core.h>

#include <algorithm>

#include "checker/cases/replay.hpp"
#include "core/calculus/admission.hpp"
#include "core/document/write.hpp"
#include "core/policy/formats.hpp"
#include "properties/generators/cases.hpp"
#include "properties/holds.hpp"

using namespace cac;
using namespace cac::properties;

namespace {

Decision decide(const Case& given) { return admit(*given.policy, given.request); }

// `changed` should have been decided like `expected`.
std::optional<Failure> unless(bool holds, Case changed, const Decision& expected) {
    if (holds) return std::nullopt;
    const std::string found = compactJson(nodeOf(decide(changed), *changed.policy));
    changed.expect = expectationOf({expected}, *changed.policy);
    return Failure{"after the change, core answers " + found, std::move(changed)};
}

// Each way to make a receipt ineligible for every obligation.
void spoil(Receipt& receipt, const Case& given, Tape& tape) {
    const std::size_t way = tape.below(5);
    if (way == 0) receipt.authentic = false;
    if (way == 1) receipt.source = "unheard-of";
    if (way == 2) receipt.evidenceClass = "unheard-of";
    if (way == 3) receipt.observedAt = given.request.now + tape.pick({1, 2, 1000});
    if (way != 4) return;
    for (const Obligation& obligation : given.policy->obligations)
        receipt.observedAt = std::min(receipt.observedAt, given.request.now - obligation.maxFreshnessMs - 1);
}

// Unused roots go between the real ones, which pushes those into later words of every bit set.
// Silent sources, each with a priority, make core look names up by hash.
PolicyPointer padded(const LoadedPolicy& policy, std::size_t spareRoots, std::size_t silentSources) {
    Node document = policy.document.root;
    Node roots;
    for (const std::string& root : policy.topology.roots) {
        for (std::size_t i = 0; i <= spareRoots / policy.topology.roots.size(); ++i)
            roots.push(fmt::format("{}-spare{}", root, i));
        roots.push(root);
    }
    document["topology"]["roots"] = std::move(roots);
    for (std::size_t i = 0; i < silentSources; ++i) {
        const std::string source = fmt::format("s{}-silent", i);
        document["sources"][source]["classes"] = listOf({"probe"});
        document["obligations"].as<Node::List>()->at(0)["priority"][source] = 9;
    }
    return std::make_shared<const LoadedPolicy>(orThrow(loadPolicy(documentOf(std::move(document)))));
}

}  // namespace

TEST_CASE("order_and_duplicates_of_receipts_do_not_matter", "[law]") {
    requireHolds(150, anyCase, [](Case given, Tape& tape) {
        if (tape.chance(30)) given.request.budget = tape.below(200);  // Even where the search runs out.
        const Decision before = decide(given);
        auto& receipts = given.request.receipts;
        for (const Receipt& copy : tape.some(receipts, 30)) receipts.push_back(copy);
        for (std::size_t i = 1; i < receipts.size(); ++i) std::swap(receipts[i], receipts[i - tape.below(i + 1)]);
        return unless(nodeOf(decide(given), *given.policy) == nodeOf(before, *given.policy), given, before);
    });
}

TEST_CASE("renaming_receipts_changes_only_the_names_in_a_witness", "[law]") {
    const auto anonymous = [](Decision decision) {
        for (auto& entry : decision.obligations) std::ranges::fill(entry.second.witness, "");
        return decision;
    };
    requireHolds(100, anyCase, [&](Case given, Tape& tape) {
        Decision before = decide(given);
        for (Receipt& receipt : given.request.receipts)
            receipt.id = fmt::format("{:03}-{}", tape.below(256), receipt.id);
        auto failure = unless(sameOutcome(anonymous(decide(given)), anonymous(before)), given, before);
        if (failure) {
            for (const auto& entry : before.obligations)
                failure->example.expect["obligations"][entry.first].erase("witness");
        }
        return failure;
    });
}

TEST_CASE("ineligible_receipts_never_help", "[law]") {
    requireHolds(100, anyCase, [](Case given, Tape& tape) {
        const Decision before = decide(given);
        for (const auto& source : given.policy->sources) {
            const bool affirms = !tape.chance(25);
            Receipt receipt =
                freshReceipt(given, source.first, "probe",
                             {{"ok", affirms}, {"lag", std::int64_t{affirms ? 0 : 9}}, {"term", std::int64_t{1}}});
            spoil(receipt, given, tape);
            given.request.receipts.push_back(std::move(receipt));
        }
        // They can change a cause, or withhold a satisfaction for imminent dissent, and nothing else.
        const Decision after = decide(given);
        const bool noGain = std::ranges::all_of(after.obligations, [&](const auto& entry) {
            const Discharge& earlier = before.obligations.at(entry.first);
            if (entry.second.status != Status::Unknown) return entry.second == earlier;
            return earlier.status == Status::Unknown ||
                   (earlier.status == Status::Satisfied && entry.second.cause == Cause::Future);
        });
        return unless(noGain && (after.verdict != Verdict::Permit || after.expiresAt == before.expiresAt), given,
                      before);
    });
}

TEST_CASE("a_smaller_budget_never_makes_a_permit", "[law]") {
    std::size_t aborted = 0;
    requireHolds(150, anyCase, [&](Case given, Tape& tape) {
        const Decision before = decide(given);
        given.request.budget = tape.below(tape.pick<std::size_t>({4, 30, 200}));
        const Decision after = decide(given);
        bool requiredGaveUp = false;
        bool neverGuessed = true;
        for (const auto& [id, result] : after.obligations) {
            const bool gaveUp = result == Discharge{.cause = Cause::Budget};
            requiredGaveUp = requiredGaveUp || (gaveUp && given.policy->obligation(id).required);
            neverGuessed = neverGuessed && (gaveUp || result == before.obligations.at(id));
        }
        aborted += after.reason == Reason::Budget ? 1U : 0U;
        const bool refused =
            after.reason == Reason::Violated || (after.verdict == Verdict::Abort && after.reason == Reason::Budget);
        const bool unchanged =
            after.verdict == before.verdict && after.reason == before.reason && after.expiresAt == before.expiresAt;
        return unless(neverGuessed && (requiredGaveUp ? refused : unchanged), given, before);
    });
    CHECK(aborted > 0);
}

TEST_CASE("veto_outranks_every_quorum", "[law]") {
    std::size_t vetoes = 0;
    requireHolds(100, quorumCase, [&](Case given, Tape& tape) -> std::optional<Failure> {
        const Obligation& obligation = given.policy->obligations.at(0);
        if (obligation.vetoSources.empty()) return std::nullopt;
        const std::string& id = tape.pick(obligation.vetoSources);
        const Source& source = given.policy->sources.at(id);
        if (std::ranges::count(source.classes, "probe") == 0 || source.scope != Scope{"*"}) return std::nullopt;
        ++vetoes;
        given.request.receipts.push_back(freshReceipt(given, id, "probe", {{"ok", false}, {"lag", std::int64_t{10}}}));
        given.request.budget = tape.pick<std::uint64_t>({defaultSearchBudget, 0});
        return unless(decide(given).reason == Reason::Violated, given, {Verdict::Deny, Reason::Violated});
    });
    CHECK(vetoes > 0);
}

// Bit sets change representation at 64 and at 384 elements. A copy sorts after its original, so it is never canonical.
TEST_CASE("padding_with_roots_sources_and_receipts_changes_nothing", "[law]") {
    requireHolds(20, quorumCase, [](Case given, Tape& tape) {
        const Decision before = decide(given);
        const auto spareRoots = tape.pick<std::size_t>({0, 64, 400});
        given.policy = padded(*given.policy, spareRoots, tape.pick<std::size_t>({0, 40}));
        const std::vector<Receipt> originals = given.request.receipts;
        const std::size_t copies = tape.pick<std::size_t>({0, 20, 130});
        for (const Receipt& original : originals) {
            for (std::size_t i = 0; i < copies; ++i)
                given.request.receipts.emplace_back(original).id += fmt::format("-{}", i);
        }
        return unless(sameOutcome(decide(given), before), given, before);
    });
}
