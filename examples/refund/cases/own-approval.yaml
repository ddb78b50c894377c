cac: 1
description: Nobody approves their own refund.
policy: ../policy.json
now: 2027-01-15T08:00:00Z
proposal: {action: payments.refund, principal: support-lead, params: {order: A-1017, cents: 25000}}
grants: [{principal: support-lead, actions: [payments.refund], scope: ["orders/*"]}]
snapshot: {version: "41", facts: {disputed: false}}
receipts:
  - {id: ledger, source: ledger, class: LEDGER, scope: [orders/A-1017],
     observedAt: "2027-01-15T07:59:55Z", stateVersion: "41", claim: {order_settled: true, disputed: false}}
  - {id: support, source: support-key, class: APPROVAL, scope: [orders/A-1017],
     observedAt: "2027-01-15T07:55:00Z", proposalDigest: self, claim: {approved: true}}
expect:
  verdict: ESCALATE
  obligations:
    one-approval: {cause: structure}
