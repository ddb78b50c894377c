#include "core/store/topics.hpp"

#include <random>

#include "core/document/digest.hpp"
#include "core/gateway/record.hpp"
#include "tests/gateway/stored.hpp"

using namespace cac;
using namespace cac::testing;

namespace {

// With no index and no memory.
std::shared_ptr<const Evidence> everythingIn(Store& store, const Policy& policy) {
    auto evidence = std::make_shared<Evidence>();
    store.read([&](Database& database) {
        for (auto& row : database.run("SELECT fingerprint, envelope, generation FROM cac_receipts").rows) {
            evidence->receipts[row[0]] =
                std::make_shared<const StoredReceipt>(StoredReceipt{checkStored(policy, row[1]), std::stoll(row[2])});
        }
        Cautions cautions{revokedNames(database, Revocable::Subject), revokedNames(database, Revocable::Source)};
        for (const auto& row : database.run("SELECT source, keep_until FROM cac_overflows").rows)
            cautions.dissentLostUntil[nameFromStore(row[0])] = std::stoll(row[1]);
        evidence->cautions = std::make_shared<const Cautions>(cautions);
    });
    return evidence;
}

// Three instances on one store, which each reload in their own time. One has hardly any memory.
class Fleet : public Stored {
public:
    Fleet(const std::string& kind, unsigned seed) : Stored(kind), random_(seed) {
        for (std::size_t i = 0; i < loops_.size(); ++i) reload(i);
    }

    void step() {
        now += pick<Millis>({0, 1, 1, 50, 40'000});
        const std::size_t instance = random_() % loops_.size();
        const auto way = random_() % 40;
        if (way < 2) reload(instance);
        if (way == 2) prune(storeOf(instance), now);
        if (way == 3 || way == 4) toggleRevocation(storeOf(instance));
        if (way > 4 && way < 22) deliverOne(instance);
        if (way >= 22) compare(instance);
    }

    NameSet seen;

private:
    template <typename T = std::string>
    T pick(const std::vector<T>& options) {
        return options[random_() % options.size()];
    }
    Store& storeOf(std::size_t instance) { return instance == 0 ? store : other_; }

    void reload(std::size_t instance) {
        Node document = shopPolicy();
        const Names scopes{"[]", "['orders/{params.order}']", "[shop, 'orders/{params.order}/lines']", "['orders/*']",
                           "['orders/{params.order}', 'sums/{params.cents}']"};
        for (Node& obligation : *document["obligations"].as<Node::List>()) obligation["scope"] = yaml(pick(scopes));
        Node& settled = document["obligations"].as<Node::List>()->front();
        settled["bindProposal"] = random_() % 5 == 0;
        if (random_() % 2 == 0) {
            document["evidenceClasses"]["AUDIT"] = yaml("{attests: [settled]}");
            document["sources"]["auditor"]["classes"].push("AUDIT");
            settled["evidenceClasses"].push("AUDIT");
        }
        ledgerKeys_.at(instance) = pick({"ledger", "ledger", "rotated"});
        document["sources"]["ledger"]["publicKey"] = encodeBase64(keyOf(ledgerKeys_.at(instance)).publicKey().bytes);
        policy = policyOf(document);
        WorkLoop& made = loops_.at(instance).emplace(loop(storeOf(instance)));
        if (instance != 2) return;
        made.controller.evidence = [reader = std::make_shared<EvidenceReader>(other_, policy, 3000)](
                                       const NameSet& topics) { return reader->about(topics); };
    }

    Proposal proposal() {
        Proposal made = refund(pick<std::int64_t>({50, 200}));
        made.params["order"] = pick({"17", "17", "18", "a/b", "*"});
        return made;
    }

    void deliverOne(std::size_t instance) {
        const LoadedPolicy& present = *loops_.at(instance)->controller.gateway.policy;
        const std::string source = pick({"ledger", "ledger", "auditor", "lead"});
        Receipt receipt{.source = source,
                        .evidenceClass = pick(present.sources.at(source).classes),
                        .observedAt = now,
                        .stateVersion = "v1",
                        .claim = {{source == "lead" ? "approved" : "settled", random_() % 6 != 0}}};
        const int filler = pick<int>({0, 0, 0, 0, 62, 70});
        for (int i = 0; i < filler; ++i) receipt.scope.push_back("other/" + std::to_string(i));
        for (auto entries = random_() % 4; entries > 0; --entries) {
            receipt.scope.push_back(pick({"*", "orders/*", "orders/17", "orders/18", "orders/17/*", "orders/17/lines",
                                          "orders/a%2Fb", "orders/%2A", "orders/1", "shop", "sums/*", "sums/50"}));
        }
        if (source == "lead" || random_() % 3 == 0) receipt.proposalDigest = bindProposal(present, proposal())->digest;
        const PrivateKey key = keyOf(source == "ledger" ? ledgerKeys_.at(instance) : source);
        deliver(storeOf(instance), present, signReceipt(receipt, key), now, source == "auditor" ? auditorsRoom_ : 12);
    }

    void toggleRevocation(Store& through) {
        const auto revocation = pick<Revocation>(
            {{Revocable::Source, "ledger"}, {Revocable::Source, "auditor"}, {Revocable::Subject, "agent"}});
        const bool revokes = random_() % 3 == 0;
        through.write([&](Database& database) {
            if (revokes) return revoke(database, revocation, "test", now);
            liftRevocation(database, revocation, "test", now);
        });
    }

    void compare(std::size_t instance) {
        const Controller& indexed = loops_.at(instance)->controller;
        const LoadedPolicy& present = *indexed.gateway.policy;
        Controller plain = indexed;
        plain.evidence = [&](const NameSet&) { return everythingIn(store, present); };
        const Proposal asked = proposal();
        state.about["order"] = asked.params.at("order");
        std::array both{decide(indexed, asked), decide(plain, asked)};
        for (Admission& admission : both) admission.certificate.reset();
        REQUIRE(both[0].request.receipts == both[1].request.receipts);
        REQUIRE(compactJson(nodeOf(both[0], present)) == compactJson(nodeOf(both[1], present)));
        seen.emplace(nameOf(both[0].decision.reason));
    }

    std::mt19937 random_;
    std::int64_t auditorsRoom_ = pick<std::int64_t>({1, 12});
    Store other_{location};
    std::array<std::optional<WorkLoop>, 3> loops_;
    std::array<std::string, 3> ledgerKeys_;
};

}  // namespace

TEST_CASE("finding receipts by topic decides as reading them all does") {
    const auto [kind, seeds] = GENERATE(std::pair{"SQLite", 12U}, std::pair{"PostgreSQL", 2U});
    NameSet seen;
    for (unsigned seed = 1; seed <= seeds; ++seed) {
        INFO(kind << ", seed " << seed);
        Fleet fleet(kind, seed);
        for (int step = 0; step < 300; ++step) fleet.step();
        seen.merge(fleet.seen);
        prune(fleet.store, fleet.now + 2'000'000);
        CHECK(fleet.count("SELECT COUNT(*) FROM cac_topics") == "0");
    }
    for (const char* reason : {"admitted", "violated", "unresolved", "unauthorized"}) CHECK(seen.contains(reason));
    CHECK((seeds == 2 || seen.contains("budget")));
}

TEST_CASE("an admission reads no receipt about another order or another proposal") {
    Stored it;
    it.give(it.settled());
    it.give(it.approval(refund(200)));
    it.give(it.approval(refund(300)));
    const WorkLoop loop = it.loop(it.store);
    CHECK(decide(loop.controller, refund(200)).evidence->receipts.size() == 2);
    Proposal other = refund(200);
    other.params["order"] = std::string("18");
    CHECK(decide(loop.controller, other).evidence->receipts.empty());
}
