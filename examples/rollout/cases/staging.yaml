cac: 1
description: Staging needs only a clean scan.
policy: ../policy.json
now: 2027-01-15T08:00:00Z
proposal: {action: k8s.rollout, principal: agent, params: {env: staging, service: api, image: api-v7}}
grants: [{principal: agent, actions: [k8s.rollout], scope: ["k8s/*"]}]
snapshot: {version: "41", facts: {freeze: false, incident_open: false}}
receipts:
  - {id: scan, source: scanner, class: SCAN, scope: [images/api-v7],
     observedAt: "2027-01-15T06:00:00Z", claim: {critical_findings: 0}}
expect:
  verdict: PERMIT
  risk: {severity: medium}
