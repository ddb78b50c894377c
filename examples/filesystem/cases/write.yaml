cac: 1
description: A source file in the workspace may be written.
policy: ../policy.yaml
now: 2027-01-15T08:00:00Z
proposal:
  action: write_file
  principal: agent
  params: {path: /srv/workspace/src/main.py, content: "print(1)"}
grants: [{principal: agent, actions: [write_file], scope: ["*"]}]
snapshot: {version: "1"}
expect: {verdict: PERMIT}
