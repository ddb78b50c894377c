# A failover policy that would pass a review, with three mistakes that cause outages.
cac: 1
id: broken-failover
epoch: 1
clockSkewMs: 50
dispatchMs: 200

facts:
  replication_lag_bytes: {type: int, min: 0, per: [cluster, candidate], frozenWhen: primary_fenced}
  primary_fenced: {type: bool, per: [cluster], changes: withVersion}
  rollback_valid: {type: bool, per: [cluster], changes: withVersion}

evidenceClasses:
  POSTGRES_TELEMETRY: {attests: [replication_lag_bytes]}
  FENCING_PROBE: {attests: [primary_fenced]}
  BACKUP_ATTESTATION: {attests: [rollback_valid]}

topology:
  roots: [zone-a, zone-b, zone-c, cloud-api]
  components:
    inventory: [cloud-api]
    host-a: [zone-a, inventory]
    host-b: [zone-b, inventory]
    host-c: [zone-c]

sources:
  pg-exporter: {classes: [POSTGRES_TELEMETRY], latencyMs: 150}
  fence-a: {classes: [FENCING_PROBE], dependsOn: [host-a], latencyMs: 400}
  fence-b: {classes: [FENCING_PROBE], dependsOn: [host-b], latencyMs: 400}
  fence-c: {classes: [FENCING_PROBE], dependsOn: [host-c], latencyMs: 900}
  backup-verifier: {classes: [BACKUP_ATTESTATION], latencyMs: 20000}

obligations:
  - id: replication-current
    kind: OBSERVE
    predicate: replication_lag_bytes <= 0
    scope: ["postgres/{params.cluster}/{params.candidate}"]
    evidenceClasses: [POSTGRES_TELEMETRY]
    maxFreshnessMs: 2000
    versionMatch: any
  - id: primary-fenced
    kind: QUORUM
    predicate: primary_fenced
    scope: ["postgres/{params.cluster}"]
    evidenceClasses: [FENCING_PROBE]
    maxFreshnessMs: 3000
    efdRequirement: {minCut: 2, rule: {threshold: 2}}
  - id: rollback-ready
    kind: VERIFY
    predicate: rollback_valid
    scope: ["postgres/{params.cluster}"]
    evidenceClasses: [BACKUP_ATTESTATION]
    maxFreshnessMs: 15000

actions:
  postgres.failover:
    params:
      cluster: {type: string}
      candidate: {type: string}
    scope: ["postgres/{params.cluster}"]
    safeWhen: replication_lag_bytes == 0 && primary_fenced && rollback_valid

rules:
  - id: promotion
    require: [replication-current, primary-fenced, rollback-ready]
