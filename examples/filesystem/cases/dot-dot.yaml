cac: 1
description: A path that is not in normal form is refused before any rule sees it.
policy: ../policy.yaml
now: 2027-01-15T08:00:00Z
proposal:
  action: read_file
  principal: agent
  params: {path: /srv/workspace/../../etc/passwd}
grants: [{principal: agent, actions: [read_file], scope: ["*"]}]
snapshot: {version: "1"}
expect: {verdict: DENY, reason: schema}
