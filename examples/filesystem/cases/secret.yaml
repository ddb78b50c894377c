cac: 1
description: One secret among the files forbids the whole call.
policy: ../policy.yaml
now: 2027-01-15T08:00:00Z
proposal:
  action: delete_files
  principal: agent
  params: {paths: [/srv/workspace/build.log, /srv/workspace/.env.local]}
grants: [{principal: agent, actions: [delete_files], scope: ["*"]}]
snapshot: {version: "1"}
expect: {verdict: DENY, forbiddenBy: [delete-protected]}
