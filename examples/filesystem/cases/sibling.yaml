cac: 1
description: A folder whose name only starts like the workspace's is outside it.
policy: ../policy.yaml
now: 2027-01-15T08:00:00Z
proposal:
  action: write_file
  principal: agent
  params: {path: /srv/workspace-old/notes.md, content: hello}
grants: [{principal: agent, actions: [write_file], scope: ["*"]}]
snapshot: {version: "1"}
expect: {verdict: DENY, forbiddenBy: [outside]}
