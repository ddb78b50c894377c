cac: 1
description: Eleven files are one too many.
policy: ../policy.yaml
now: 2027-01-15T08:00:00Z
proposal:
  action: delete_files
  principal: agent
  params:
    paths:
      - /srv/workspace/logs/1.log
      - /srv/workspace/logs/2.log
      - /srv/workspace/logs/3.log
      - /srv/workspace/logs/4.log
      - /srv/workspace/logs/5.log
      - /srv/workspace/logs/6.log
      - /srv/workspace/logs/7.log
      - /srv/workspace/logs/8.log
      - /srv/workspace/logs/9.log
      - /srv/workspace/logs/10.log
      - /srv/workspace/logs/11.log
grants: [{principal: agent, actions: [delete_files], scope: ["*"]}]
snapshot: {version: "1"}
expect: {verdict: DENY, forbiddenBy: [delete-many]}
