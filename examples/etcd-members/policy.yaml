# Agents may stop members of a five-member etcd for maintenance. Three must stay up, or it takes no writes.
# This policy has a mistake, which `cacverify check-policy` finds.
cac: 1
id: etcd-members
epoch: 1
lightweightUpTo: {severity: critical}
facts:
  members_up: {type: int, live: true, per: [cluster], changes: byActions}
  is_up: {type: bool, live: true, per: [cluster, member], changes: byActions}
invariants:
  - {id: quorum, holds: members_up >= 3}
actions:
  stop_member:
    params:
      cluster: {type: string}
      member: {type: string, values: [m1, m2, m3, m4, m5]}
    locks: ["members/{params.cluster}/{params.member}"]
    effects: {members_up: members_up - 1, is_up: "false"}
rules:
  - {id: stopped, when: "!is_up", deny: That member is down already.}
  - {id: last-spare, when: members_up <= 3, deny: The cluster cannot spare another member.}
