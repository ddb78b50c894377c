cac: 1
description: Production also needs two independent reviews and a healthy canary.
policy: ../policy.json
now: 2027-01-15T08:00:00Z
proposal: {action: k8s.rollout, principal: agent, params: {env: prod, service: api, image: api-v7}}
grants: [{principal: agent, actions: [k8s.rollout], scope: ["k8s/*"]}]
snapshot: {version: "41", facts: {freeze: false, incident_open: false}}
receipts:
  - {id: scan, source: scanner, class: SCAN, scope: [images/api-v7],
     observedAt: "2027-01-15T06:00:00Z", claim: {critical_findings: 0}}
  - {id: review-x, source: reviewer-x, class: MODEL_REVIEW, scope: [images/api-v7],
     observedAt: "2027-01-15T07:45:00Z", claim: {change_reviewed: true}}
  - {id: review-y, source: reviewer-y, class: MODEL_REVIEW, scope: [images/api-v7],
     observedAt: "2027-01-15T07:45:00Z", claim: {change_reviewed: true}}
  - {id: canary, source: canary-judge, class: CANARY, scope: [k8s/prod/api/api-v7],
     observedAt: "2027-01-15T07:59:40Z", stateVersion: "41", claim: {canary_error_rate: 0.002}}
expect:
  verdict: PERMIT
  obligations:
    panel-review: {cut: 2}
