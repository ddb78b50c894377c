# `run` adds a public key to each source. All four probes really run on one machine here;
# the topology says where they would run in a deployment.
cac: 1
id: postgres-failover-live
epoch: 1
certificateTtlMs: 60000
clockSkewMs: 50
dispatchMs: 500

facts:
  replication_lag_bytes: {type: int, min: 0, per: [cluster, candidate], frozenWhen: primary_fenced}
  candidate_role: {type: string, values: [standby, primary, offline], live: true, per: [cluster, candidate]}
  primary_fenced: {type: bool, per: [cluster], changes: withVersion}
  rollback_valid: {type: bool, per: [cluster], changes: withVersion}

evidenceClasses:
  POSTGRES_TELEMETRY: {attests: [replication_lag_bytes, candidate_role]}
  FENCING_PROBE: {attests: [primary_fenced]}
  BACKUP_ATTESTATION: {attests: [rollback_valid]}

topology: {roots: [network, storage]}

sources:
  replication: {classes: [POSTGRES_TELEMETRY], latencyMs: 200}
  fence-network: {classes: [FENCING_PROBE], dependsOn: [network], latencyMs: 200}
  fence-storage: {classes: [FENCING_PROBE], dependsOn: [storage], latencyMs: 200}
  backup: {classes: [BACKUP_ATTESTATION], latencyMs: 5000}

obligations:
  - id: replication-current
    kind: OBSERVE
    predicate: replication_lag_bytes <= 0 && candidate_role == 'standby'
    scope: ["postgres/{params.cluster}/{params.candidate}"]
    maxFreshnessMs: 60000
    evidenceClasses: [POSTGRES_TELEMETRY]
    guards: ["candidate_role == 'standby'"]
  - id: primary-fenced
    kind: QUORUM
    predicate: primary_fenced
    scope: ["postgres/{params.cluster}"]
    maxFreshnessMs: 60000
    evidenceClasses: [FENCING_PROBE]
    vetoSources: [fence-network, fence-storage]
    efdRequirement: {minCut: 2, rule: {threshold: 2}}
  - id: rollback-ready
    kind: VERIFY
    predicate: rollback_valid
    scope: ["postgres/{params.cluster}"]
    maxFreshnessMs: 600000
    evidenceClasses: [BACKUP_ATTESTATION]

actions:
  postgres.failover:
    params: {cluster: {type: string}, candidate: {type: string}}
    scope: ["postgres/{params.cluster}"]
    safeWhen: replication_lag_bytes == 0 && primary_fenced && candidate_role == 'standby' && rollback_valid

rules:
  - {id: promotion, require: [replication-current, primary-fenced, rollback-ready]}
