#include "tests/gateway_support/bank.hpp"

#include "core/document/digest.hpp"

namespace cac::testing {

Node bankPolicy() {
    Node policy = yaml(R"(
cac: 1
id: bank
epoch: 1
certificateTtlMs: 10m
lightweightUpTo: {}
facts: {balance: {type: int, per: [account], changes: byActions}}
totals: {paid: {actions: [pay], sum: params.cents, per: [account], windowMs: 1h}}
evidenceClasses: {LEDGER: {attests: [balance]}}
sources: {ledger: {classes: [LEDGER]}}
obligations:
  - {id: funded, kind: OBSERVE, predicate: balance > 0, evidenceClasses: [LEDGER], maxFreshnessMs: 2400h, versionMatch: any}
actions:
  pay:
    params: {account: {type: string}, cents: {type: int}, checked: {type: bool, default: false}}
    locks: ['accounts/{params.account}']
    effects: {balance: balance - params.cents}
    envelopes: {any: {vary: [account, cents]}}
  audit: {locks: ['accounts/*']}
rules:
  - {id: cap, actions: [pay], when: totals.paid + params.cents > 100, deny: Over the cap.}
  - {id: careful, actions: [pay], when: params.checked, require: [funded]}
)");
    policy["sources"]["ledger"]["publicKey"] = encodeBase64(keyOf("ledger").publicKey().bytes);
    return policy;
}

Proposal payment(std::int64_t cents, const std::string& account) {
    return {.action = "pay", .principal = "agent", .params = {{"account", account}, {"cents", cents}}};
}

}  // namespace cac::testing
