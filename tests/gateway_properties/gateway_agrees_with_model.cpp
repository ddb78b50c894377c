// Random histories of admitting, presenting, drifting, revoking, pruning and restarting, run on the real gateway
// with a real store, and on the model. RapidCheck shrinks a history on which they differ.
#include <rapidcheck.h>

#include <catch2/catch.hpp>

#include "checker/cases/replay.hpp"
#include "core/gateway/record.hpp"
#include "core/policy/compile.hpp"
#include "core/store/revocation.hpp"
#include "model/gateway.hpp"
#include "tests/gateway_support/shop.hpp"

using namespace cac;
using namespace cac::testing;
using gateway::RefusalReason;

namespace {

// Digits of one number choose everything in a step, and zero is always the plainest choice.
class Choices {
public:
    explicit Choices(std::uint64_t digits) : digits_(digits) {}
    std::size_t below(std::size_t count) { return std::exchange(digits_, digits_ / count) % count; }
    bool oneIn(std::size_t count) { return below(count) == count - 1; }
    template <typename T>
    T among(std::initializer_list<T> values) {
        return std::data(values)[below(values.size())];
    }

private:
    std::uint64_t digits_;
};

const std::array<PolicyPointer, 2>& policies() {
    static const auto both = [] {
        Node anyVersion = shopPolicy();
        anyVersion["obligations"].as<Node::List>()->at(0)["versionMatch"] = "any";
        return std::array{policyOf(shopPolicy()), policyOf(anyVersion)};
    }();
    return both;
}

class History {
public:
    explicit History(ByName<int>& seen) : seen_(seen) { shop_.policy = policies()[0]; }

    void take(Choices choices) {
        const std::size_t kind = choices.below(10);
        if (minted_.empty() || kind < 3) return mint(choices);
        if (kind < 8) return present(choices);
        if (kind == 8) return drift(choices);
        administer(choices);
    }

private:
    struct Minted {
        SignedEnvelope real;
        model::Certificate modelled;
        PolicyPointer policy;
    };

    void mint(Choices& choices) {
        Proposal proposal = refund(choices.among<std::int64_t>({50, 200}), choices.among({"", "", "again"}));
        proposal.envelope = choices.among<std::optional<std::string>>({{}, "amount", "anything"});
        if (!minted_.empty() && choices.oneIn(3)) proposal = minted_.back().modelled.request.proposal;
        proposal.constraints.clear();
        model::Given given{std::vector<Expression>()};
        if (choices.oneIn(4)) {
            proposal.constraints = {"params.cents >= 50"};
            given.constraints = compileConstraints(proposal, *shop_.policy, shop_.policy->actions.at("refund")).value();
        }
        const auto receipts =
            shop_.checked({shop_.settled(true, choices.among({"ledger", "auditor"})), shop_.approval(proposal)});
        const auto admission = gateway::decide({shop_.gateway(), keyOf("mint")}, proposal, receipts);
        given.proposalDigest = admission.decision.proposalDigest.value();
        const Decision decision = model::admit(*shop_.policy, admission.request, given);
        RC_ASSERT(admission.certificate.has_value() == (decision.verdict == Verdict::Permit));
        if (!admission.certificate) return;
        minted_.push_back({*admission.signedCertificate,
                           {admission.certificate->nonce, shop_.policy.get(), admission.request, given, decision},
                           shop_.policy});
    }

    void present(Choices& choices) {
        const Minted& minted = minted_[minted_.size() - 1 - choices.below(std::min<std::size_t>(minted_.size(), 3))];
        gateway::Presentation shown{minted.real, minted.modelled.request.proposal,
                                    choices.oneIn(20) ? "other" : "agent"};
        const bool forged = choices.oneIn(20);
        if (forged) shown.certificate.signatures[0][5] ^= 1;
        if (choices.oneIn(3)) shown.proposal.params["cents"] = choices.among<std::int64_t>({100, 101, 49, 501, 0});
        if (choices.oneIn(8)) shown.proposal.params["memo"] = true;
        if (choices.oneIn(12)) shown.proposal.params["order"] = std::string("18");
        if (choices.oneIn(20)) shown.proposal.id = "other";
        if (choices.oneIn(10)) shown.proposal.stateVersion = shop_.state.version;
        Shop live = shop_;
        if (!choices.oneIn(20)) live.state.about["order"] = shown.proposal.params["order"];
        if (choices.oneIn(25)) live.state.about.clear();

        const auto conjuncts = model::judge(
            minted.modelled,
            {!forged, shown.presenter, live.policy.get(), {live.now, shown.proposal, live.state, live.grants}},
            ledger_);
        const bool valid = std::ranges::all_of(conjuncts, std::identity());
        const auto dispatched = dispatch(live.gateway(), *store_, shown, live.target());
        RC_ASSERT(live.effects == (dispatched ? 1 : 0));
        ++seen_[summaryOf(dispatched) +
                (dispatched && shown.proposal.params != minted.modelled.request.proposal.params ? " variant" : "")];
        if (dispatched) {
            RC_ASSERT(valid);
            RC_ASSERT(answerOfCore(storyOf(minted, shown.proposal)).aftermath.accepted.value());
            return model::spend(minted.modelled, live.now, ledger_);
        }
        RefusalReason reason = dispatched.error().reason;
        if (reason == RefusalReason::Snapshot) reason = RefusalReason::Guard;
        if (reason == RefusalReason::ApprovalSpent) reason = RefusalReason::Replayed;
        // The model forgets nothing. The store does, and then refuses whatever is as old.
        if (reason == RefusalReason::Expired && minted.modelled.decision.expiresAt < prunedAt_) return;
        RC_ASSERT_FALSE(conjuncts.at(static_cast<std::size_t>(reason)));
    }

    // The same presentation as a case file would tell it.
    [[nodiscard]] Case storyOf(const Minted& minted, const Proposal& presented) const {
        return {.policy = minted.policy,
                .request = minted.modelled.request,
                .dispatch = DispatchState{shop_.now, shop_.state.version, shop_.state.facts, presented.params}};
    }

    void drift(Choices& choices) {
        shop_.now += choices.among<Millis>({0, 1, 11, 600'000, 600'001, 1'200'011, -1, -600'001, -1'200'011});
        shop_.state.facts = choices.among<Values>(
            {{{"disputed", false}}, {{"disputed", false}}, {{"disputed", false}}, {{"disputed", true}}, {}});
        if (choices.oneIn(3)) shop_.state.version += "+";
        shop_.grants = choices.oneIn(6) ? std::vector<Grant>() : Shop().grants;
        if (choices.oneIn(4)) shop_.policy = policies().at(choices.below(2));
    }

    void administer(Choices& choices) {
        const auto revokeBoth = [&](gateway::Revocable kind, const std::string& name, std::set<std::string>& modelled) {
            store_->write([&](gateway::Database& database) { revoke(database, {kind, name}, "test", shop_.now); });
            modelled.insert(name);
        };
        const std::size_t kind = choices.below(12);
        if (kind < 3) {
            store_.emplace(scratch_ / "store.db");
        } else if (kind < 8) {
            const Millis fastClock = shop_.now + choices.among<Millis>({0, 1'300'000});
            prune(*store_, fastClock);
            prunedAt_ = std::max(prunedAt_, fastClock - 600'000);
        } else if (kind < 10) {
            revokeBoth(gateway::Revocable::Nonce, minted_.back().modelled.nonce, ledger_.revokedNonces);
        } else if (kind == 10) {
            revokeBoth(gateway::Revocable::Source, choices.among({"ledger", "lead"}), ledger_.revokedSources);
        } else {
            revokeBoth(gateway::Revocable::Subject, choices.among({"other", "agent"}), ledger_.revokedSubjects);
        }
    }

    ByName<int>& seen_;
    Shop shop_;
    Scratch scratch_;
    std::optional<gateway::Store> store_{scratch_ / "store.db"};
    model::Ledger ledger_;
    std::vector<Minted> minted_;
    Millis prunedAt_ = 0;
};

}  // namespace

TEST_CASE("the gateway dispatches exactly when the model does, and refuses for a reason that the model shares") {
    ByName<int> seen;
    std::uint64_t round = 0;
    const auto agrees = [&] {
        const auto steps =
            *rc::gen::container<std::vector<std::uint64_t>>(rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>()));
        History history(seen);
        for (const std::uint64_t step : steps) history.take(Choices(step * (2 * round + 1)));
    };
    // The seed is the same in each round, so a round's number must enter the choices.
    for (; round < 4; ++round) REQUIRE(rc::check(agrees));
    for (const char* kind : {"succeeded", "succeeded variant", "signature", "presenter", "expired", "replayed",
                             "proposal", "guard", "policy", "unauthorized", "revoked", "snapshot", "approval-spent"}) {
        INFO(kind);
        CHECK(seen[kind] > 0);
    }
}
