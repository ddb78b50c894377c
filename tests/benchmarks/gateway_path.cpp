// The paper's complete path, from signed receipts to the target's return, against what no design could avoid.
// The two alternate, so that a disk's moods fall on both, and each sample is kept, since a p99 is wanted.
#include <fmt/core.h>

#include <algorithm>
#include <chrono>

#include "core/document/digest.hpp"
#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/shop.hpp"

namespace cac::gateway_bench {
namespace {

using namespace testing;
using Stopwatch = std::chrono::steady_clock;

constexpr int warmUp = 300;
constexpr int samples = 3000;

struct Workload {
    Shop shop;
    std::vector<SignedEnvelope> receipts;
    std::vector<PublicKey> keys;
};

// Each obligation has its own fact, class, source and predicate.
Workload workloadOf(int obligations) {
    Workload workload;
    Node policy = shopPolicy();
    for (const char* section : {"obligations", "rules", "sources", "evidenceClasses"}) policy.erase(section);
    Node rule = yaml("{id: always, actions: [refund]}");
    for (int i = 0; i < obligations; ++i) {
        const std::string name = fmt::format("measure{}", i);
        workload.keys.push_back(keyOf(name).publicKey());
        policy["facts"][name] = yaml("{type: int, per: [order]}");
        policy["evidenceClasses"][name]["attests"] = listOf({name});
        policy["sources"][name] =
            objectOf({{"classes", listOf({name})}, {"publicKey", encodeBase64(workload.keys.back().bytes)}});
        policy["obligations"].push(yaml(fmt::format(
            "{{id: {0}, kind: OBSERVE, predicate: {0} <= {1}, scope: ['orders/{{params.order}}'], maxFreshnessMs: 2000,"
            " evidenceClasses: [{0}], guards: ['!disputed']}}",
            name, i)));
        rule["require"].push(name);
        const Receipt receipt{.source = name,
                              .evidenceClass = name,
                              .scope = {"orders/17"},
                              .observedAt = workload.shop.now,
                              .stateVersion = "v1",
                              .claim = {{name, std::int64_t{i}}}};
        workload.receipts.push_back(signReceipt(receipt, keyOf(name)));
    }
    policy["rules"].push(rule);
    workload.shop.policy = policyOf(policy);
    return workload;
}

double microseconds(Stopwatch::duration taken) { return std::chrono::duration<double, std::micro>(taken).count(); }

double timePath(const Workload& workload, const gateway::WorkLoop& loop, const Proposal& proposal,
                std::string& certificate) {
    const auto start = Stopwatch::now();
    std::optional<Stopwatch::time_point> called;
    const gateway::Target target = [&](const gateway::ValidatedOperation&) {
        called = Stopwatch::now();
        return gateway::Response{gateway::Outcome::Succeeded};
    };
    const auto attempt = pursueAndDispatch(loop, proposal, target, workload.shop.checked(workload.receipts));
    if (!called) throw std::runtime_error("the path did not reach its target");
    certificate = attempt.admission.signedCertificate->payload;
    return microseconds(*called - start);
}

double timeFloor(const Workload& workload, const PrivateKey& mint, const std::string& certificate,
                 gateway::Database& database) {
    const std::string nonce = randomHex(16);
    const PublicKey mintKey = mint.publicKey();
    const auto start = Stopwatch::now();
    bool verified = verifySignature(mintKey, certificate, mint.sign(certificate));
    for (std::size_t i = 0; i < workload.receipts.size(); ++i) {
        verified = isSignedBy(workload.receipts[i], receiptPayloadType, workload.keys[i]) && verified;
    }
    database.run("INSERT INTO nonces VALUES ($1)", {nonce});
    if (!verified) throw std::runtime_error("a signature did not verify");
    return microseconds(Stopwatch::now() - start);
}

double percentile(std::vector<double> values, std::size_t percent) {
    std::ranges::sort(values);
    return values.at(values.size() * percent / 100);
}

}  // namespace

void measureCompletePath(int obligations) {
    const Scratch scratch;
    const Workload workload = workloadOf(obligations);
    gateway::Store store(scratch / "store.db");
    const gateway::WorkLoop loop = workload.shop.loop(store);
    const auto floorDatabase = gateway::connectToSqlite(scratch / "floor.db");
    floorDatabase->run("CREATE TABLE nonces (nonce TEXT PRIMARY KEY) WITHOUT ROWID");

    const Proposal proposal = refund(50);
    std::string certificate;
    std::vector<double> path;
    std::vector<double> floor;
    for (int i = -warmUp; i < samples; ++i) {
        const double ofPath = timePath(workload, loop, proposal, certificate);
        const double ofFloor = timeFloor(workload, loop.controller.mintKey, certificate, *floorDatabase);
        if (i < 0) continue;
        path.push_back(ofPath);
        floor.push_back(ofFloor);
    }
    for (const auto& [name, percent] : {std::pair{"median", 50U}, {"p99", 99U}}) {
        print({fmt::format("complete path, {} obligation{}, {}", obligations, obligations == 1 ? "" : "s", name),
               "its Ed25519 operations and one durable SQLite insert", percentile(path, percent),
               percentile(floor, percent), "µs", 1.3});
    }
}

}  // namespace cac::gateway_bench
