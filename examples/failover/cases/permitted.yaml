cac: 1
description: Two independent sources each for no lag, fencing and a backup permit the failover.
policy: ../policy.json
now: 2027-01-15T08:00:00Z
proposal: {action: postgres.failover, principal: agent, params: {cluster: orders, candidate: db-2}}
grants: [{principal: agent, actions: [postgres.failover], scope: ["postgres/*"]}]
snapshot: {version: "41", facts: {candidate_role: standby}}
receipts:
  - {id: telemetry-a, source: exporter-a, class: POSTGRES_TELEMETRY, scope: [postgres/orders/db-2],
     observedAt: "2027-01-15T07:59:59.8Z", stateVersion: "41", claim: {replication_lag_bytes: 0, candidate_role: standby}}
  - {id: telemetry-c, source: exporter-c, class: POSTGRES_TELEMETRY, scope: [postgres/orders/db-2],
     observedAt: "2027-01-15T07:59:59.8Z", stateVersion: "41", claim: {replication_lag_bytes: 0, candidate_role: standby}}
  - {id: fenced-a, source: fence-a, class: FENCING_PROBE, scope: [postgres/orders],
     observedAt: "2027-01-15T07:59:59.5Z", stateVersion: "41", claim: {primary_fenced: true}}
  - {id: fenced-b, source: fence-b, class: FENCING_PROBE, scope: [postgres/orders],
     observedAt: "2027-01-15T07:59:59.5Z", stateVersion: "41", claim: {primary_fenced: true}}
  - {id: backup, source: backup-verifier, class: BACKUP_ATTESTATION, scope: [postgres/orders],
     observedAt: "2027-01-15T07:58:00Z", stateVersion: "41", claim: {rollback_valid: true}}
  - {id: drill, source: restore-drill, class: BACKUP_ATTESTATION, scope: [postgres/orders],
     observedAt: "2027-01-15T07:58:00Z", stateVersion: "41", claim: {rollback_valid: true}}
expect:
  verdict: PERMIT
  expiresAt: 2027-01-15T08:00:01.750Z
  obligations:
    primary-fenced: {witness: [fenced-a, fenced-b], cut: 2}
