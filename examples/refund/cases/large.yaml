cac: 1
description: A large refund waits for its second approver.
policy: ../policy.json
now: 2027-01-15T08:00:00Z
proposal: {action: payments.refund, principal: agent, params: {order: A-1017, cents: 900000}}
grants: [{principal: agent, actions: [payments.refund], scope: ["orders/*"]}]
snapshot: {version: "41", facts: {disputed: false}}
receipts:
  - {id: ledger, source: ledger, class: LEDGER, scope: [orders/A-1017],
     observedAt: "2027-01-15T07:59:55Z", stateVersion: "41", claim: {order_settled: true, disputed: false}}
  - {id: support, source: support-key, class: APPROVAL, scope: [orders/A-1017],
     observedAt: "2027-01-15T07:55:00Z", proposalDigest: self, claim: {approved: true}}
expect:
  verdict: ESCALATE
  requests: [{obligation: two-approvals, sources: [finance-key]}]
