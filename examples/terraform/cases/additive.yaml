cac: 1
description: A plan that destroys nothing needs only the planner's report.
policy: ../policy.yaml
now: 2027-01-15T08:00:00Z
proposal:
  action: terraform.apply
  principal: agent
  params: {workspace: production, plan: 64879f7d6b960a01909762d911a32d4582c20010c5641ee90278b644a9e3b525}
grants: [{principal: agent, actions: [terraform.apply], scope: ["terraform/*"]}]
snapshot: {version: "41"}
receipts:
  - {id: plan, source: planner, class: PLAN, observedAt: "2027-01-15T07:50:00Z", stateVersion: "41",
     scope: [terraform/production/plans/64879f7d6b960a01909762d911a32d4582c20010c5641ee90278b644a9e3b525],
     claim: {deletes: []}}
expect: {verdict: PERMIT}
