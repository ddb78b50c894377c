// Generated runs, on the real gateway and a real store, beside the model. Only the clock and the world are simulated.
#include <catch2/catch.hpp>
#include <random>

#include "checker/cases/referee.hpp"
#include "checker/cases/story.hpp"
#include "core/document/digest.hpp"
#include "core/document/write.hpp"
#include "core/gateway/record.hpp"
#include "core/policy/values.hpp"
#include "core/store/running.hpp"
#include "core/store/totals.hpp"
#include "properties/generators/company.hpp"
#include "properties/tape/search.hpp"
#include "tests/gateway_support/held.hpp"
#include "tests/gateway_support/postgres.hpp"
#include "tests/gateway_support/shop.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// The model's answers drive the run, and each is compared with that of one of two instances.
class Lockstep final : public Referee {
public:
    Lockstep(const Case& given, const std::string& location, ByName<int>& seen)
        : case_(given),
          seen_(seen),
          model_(refereeOfModel(given)),
          stores_{gateway::Store(location), gateway::Store(location)} {
        shop_.policy = given.policy;
        shop_.grants = given.request.grants;
    }

    [[nodiscard]] std::optional<Value> typed(const Value& value, const ValueType& type) const override {
        return model_->typed(value, type);
    }
    [[nodiscard]] bool holds(const Term& term, const Values& facts, const Values& totals) const override {
        return model_->holds(term, facts, totals);
    }
    void openTotal(const std::string& total, const Values& /*key*/, std::int64_t /*amount*/) override {
        FAIL("a new store has nothing in " << total);
    }
    [[nodiscard]] std::int64_t totalAt(const std::string& total, const Values& key, Millis now) const override {
        return model_->totalAt(total, key, now);
    }
    [[nodiscard]] Values totalsFor(std::size_t dispatch, Millis now) const override {
        return model_->totalsFor(dispatch, now);
    }
    [[nodiscard]] bool isSafe(std::size_t dispatch, const Values& facts) const override {
        return model_->isSafe(dispatch, facts);
    }
    [[nodiscard]] Values effectsOf(std::size_t dispatch, const Values& facts) const override {
        return model_->effectsOf(dispatch, facts);
    }

    Verdict admit(std::size_t dispatch, const Snapshot& snapshot, Millis now) override {
        shop_.now = now;
        shop_.state = snapshot;
        const Request request = requestInRun(case_, dispatch, snapshot, now);
        std::vector<SignedEnvelope> envelopes;
        for (const Receipt& receipt : request.receipts)
            envelopes.push_back(signReceipt(receipt, keyOf(receipt.source)));
        const auto admission = pursue(shop_.loop(storeOf(dispatch + 1)), request.proposal, shop_.checked(envelopes));
        const Verdict verdict = model_->admit(dispatch, snapshot, now);
        REQUIRE(nameOf(admission.decision.verdict) == nameOf(verdict));
        if (admission.signedCertificate)
            permits_[dispatch] = {*admission.signedCertificate, request.proposal, request.proposal.principal};
        return verdict;
    }

    Commit commit(std::size_t dispatch, const Snapshot& live, Millis now) override {
        shop_.now = now;
        shop_.state = live;
        const std::string state = held_.try_emplace(dispatch, shop_.gateway(), storeOf(dispatch), permits_.at(dispatch))
                                      .first->second.state();
        const Commit result = model_->commit(dispatch, live, now);
        ++seen_[state];
        INFO("dispatch " << dispatch << " is " << state);
        REQUIRE((state == "running") == (result == Commit::Accepted));
        // These two are found before the store is asked about locks.
        if (state != "expired" && state != "snapshot") {
            REQUIRE((state == "locked") == (result == Commit::Locked));
            REQUIRE((state == "overtaken") == (result == Commit::Overtaken));
        }
        compareTotals();
        return result;
    }

    // Some end by their target's word, and the others by an operator's.
    void end(std::size_t dispatch, bool succeeded, Millis now) override {
        shop_.now = now;
        Held& held = held_.at(dispatch);
        if (dispatch % 3 != 1) {
            held.answer(succeeded ? gateway::Outcome::Succeeded : gateway::Outcome::Failed);
        } else {
            held.answer(gateway::Outcome::Ambiguous);
            compareTotals();
            const bool isTracked = shop_.policy->footprints.at(permits_.at(dispatch).proposal.action).isTracked();
            const Stage stage = succeeded ? Stage::Succeeded : Stage::Failed;
            storeOf(0).write([&](gateway::Database& database) {
                CHECK(resolveRunning(database, held.nonce(), stage, "test", now) == isTracked);
            });
        }
        model_->end(dispatch, succeeded, now);
        prune(storeOf(0), now);
        compareTotals();
    }

private:
    gateway::Store& storeOf(std::size_t dispatch) { return stores_.at(dispatch % 2); }

    void compareTotals() {
        listTotals(storeOf(0), shop_.now, [&](const Node& total) {
            INFO(compactJson(total));
            const Values key = std::get<Map>(valueOf(total.at("about"))).entries();
            REQUIRE(*total.at("value").as<std::int64_t>() == model_->totalAt(total.at("total").text(), key, shop_.now));
            return true;
        });
    }

    const Case& case_;
    ByName<int>& seen_;
    std::unique_ptr<Referee> model_;
    Shop shop_;
    std::array<gateway::Store, 2> stores_;
    std::map<std::size_t, gateway::Presentation> permits_;
    std::map<std::size_t, Held> held_;
};

// PostgreSQL times windows by its own clock, which a test cannot set.
Case scheduleOf(std::mt19937_64& random, bool withWindows) {
    properties::Bytes bytes(properties::Tape::length);
    for (auto& byte : bytes) byte = static_cast<std::uint8_t>(random());
    properties::Tape tape(bytes);
    Case given = properties::runCase(tape);
    Node policy = given.policy->document.root;
    policy["sources"]["monitor"]["publicKey"] = encodeBase64(keyOf("monitor").publicKey().bytes);
    for (Member& total : *policy["totals"].as<Node::Object>()) {
        if (!withWindows) total.value.erase("windowMs");
    }
    given.policy = policyOf(policy);
    for (Instances& things : given.run.value().start) things.totals.clear();
    return given;
}

}  // namespace

TEST_CASE("the gateway locks and counts as the model does, on generated schedules") {
    const std::string kind = GENERATE("SQLite", "PostgreSQL");
    const std::uint64_t schedules =
        properties::numberFromEnvironment("CAC_SCHEDULES", 400) / (kind == "SQLite" ? 1 : 10);
    std::mt19937_64 random(properties::numberFromEnvironment("CAC_SEED", 1));
    ByName<int> seen;
    for (std::uint64_t i = 0; i < schedules; ++i) {
        const Case given = scheduleOf(random, kind == "SQLite");
        INFO(kind << ": " << compactJson(nodeOf(given)));
        const Scratch scratch;
        Lockstep lockstep(given, newStore(kind, scratch), seen);
        play(given, lockstep);
    }
    for (const char* state : {"running", "locked", "overtaken", "guard"}) {
        INFO(state);
        CHECK(seen[state] > 0);
    }
}
