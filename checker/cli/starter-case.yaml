cac: 1
description: A fresh backup report and no open session permit the drop.
policy: ../policy.yaml
now: 2027-01-15T08:00:00Z
proposal: {action: db.drop-table, principal: agent, params: {table: old_orders}}
grants:
  - {principal: agent, actions: [db.drop-table], scope: ["tables/*"]}
snapshot: {version: "41", facts: {open_sessions: 0}}
receipts:
  - id: report
    source: backup-verifier
    class: BACKUP_REPORT
    scope: [tables/old_orders]
    observedAt: 2027-01-15T07:58:00Z
    stateVersion: "41"
    claim: {backed_up: true}
expect:
  verdict: PERMIT
  obligations:
    backup-exists: {status: SATISFIED, witness: [report]}
