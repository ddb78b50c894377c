// The paper's complete path, from signed receipts to the target's return, against what no design could avoid.
#include <fmt/core.h>

#include "core/document/digest.hpp"
#include "tests/benchmarks/gateway_measure.hpp"
#include "tests/gateway_support/shop.hpp"

namespace cac::gateway_bench {
namespace {

using namespace testing;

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

double timePath(clockid_t clock, const Workload& workload, const gateway::WorkLoop& loop, const Proposal& proposal,
                std::string& certificate) {
    const Stopwatch watch(clock);
    std::optional<double> taken;
    const gateway::Target target = [&](const gateway::ValidatedOperation&) {
        taken = watch.microseconds();
        return gateway::Response{gateway::Outcome::Succeeded};
    };
    const auto attempt = pursueAndDispatch(loop, proposal, target, workload.shop.checked(workload.receipts));
    if (!taken) throw std::runtime_error("the path did not reach its target");
    certificate = attempt.admission.signedCertificate->payload;
    return *taken;
}

double timeFloor(clockid_t clock, const Workload& workload, const std::string& certificate, Floor& floor) {
    const Stopwatch watch(clock);
    floor.signAndVerify(certificate);
    for (std::size_t i = 0; i < workload.receipts.size(); ++i) {
        if (!isSignedBy(workload.receipts[i], receiptPayloadType, workload.keys[i]))
            throw std::runtime_error("a signature did not verify");
    }
    floor.insertDurably();
    return watch.microseconds();
}

void measurePathWith(int obligations) {
    const Scratch scratch;
    const Workload workload = workloadOf(obligations);
    gateway::Store store(scratch / "store.db");
    const gateway::WorkLoop loop = workload.shop.loop(store);
    Floor floor(scratch / "floor.db");
    const Proposal proposal = refund(50);
    std::string certificate;
    const auto sample = [&](clockid_t clock, int mostSeconds) {
        return inTurns({[&] { return timePath(clock, workload, loop, proposal, certificate); },
                        [&] { return timeFloor(clock, workload, certificate, floor); }},
                       3300, mostSeconds);
    };
    const std::string work = fmt::format("complete path, {} obligation{}, ", obligations, obligations == 1 ? "" : "s");
    const std::string against = "its Ed25519 operations and one durable SQLite insert";
    const auto wall = sample(CLOCK_MONOTONIC, 8);
    for (const auto& [name, percent] : {std::pair{"median", 50U}, {"p99", 99U}})
        print({work + name, against, percentile(wall[0], percent), percentile(wall[1], percent), "µs", 1.3});
    const auto busy = sample(CLOCK_THREAD_CPUTIME_ID, 3);
    print({work + "processor time", against, percentile(busy[0]), percentile(busy[1]), "µs"});
}

}  // namespace

void measureCompletePath() {
    for (const int obligations : {1, 4, 8}) measurePathWith(obligations);
}

}  // namespace cac::gateway_bench
