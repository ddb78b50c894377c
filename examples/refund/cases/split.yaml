cac: 1
description: A small refund waits for an approver once the order has had others.
policy: ../policy.json
now: 2027-01-15T08:00:00Z
proposal: {action: payments.refund, principal: agent, params: {order: A-1017, cents: 2500}}
grants: [{principal: agent, actions: [payments.refund], scope: ["orders/*"]}]
snapshot: {version: "41", facts: {disputed: false}}
totals: {refunded: 9000}
receipts:
  - {id: ledger, source: ledger, class: LEDGER, scope: [orders/A-1017],
     observedAt: "2027-01-15T07:59:55Z", stateVersion: "41", claim: {order_settled: true, disputed: false}}
expect:
  verdict: ESCALATE
