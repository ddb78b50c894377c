# A rollout needs a healthy service, and then a person's yes. `run` fills in the two public keys.
cac: 1
id: prometheus-rollout
epoch: 1

facts:
  error_rate: {type: double, min: 0, max: 1, per: [service]}
  approved: {type: bool, changes: never}
evidenceClasses:
  METRICS: {attests: [error_rate]}
  APPROVAL: {attests: [approved]}
sources:
  prometheus:
    classes: [METRICS]
    # publicKey: prometheus
  operator:
    classes: [APPROVAL]
    # publicKey: operator

obligations:
  - id: healthy
    kind: OBSERVE
    predicate: error_rate < 0.05
    scope: ["services/{params.service}"]
    evidenceClasses: [METRICS]
    maxFreshnessMs: 30s
    versionMatch: any
    latestOnly: true  # A service can recover.
  - id: approval
    kind: DUAL_CONTROL
    predicate: approved
    scope: ["services/{params.service}"]
    evidenceClasses: [APPROVAL]
    maxFreshnessMs: 15m
    versionMatch: any

actions:
  rollout:
    params: {service: {type: string}, version: {type: string}}
    scope: ["services/{params.service}"]
    compliance: principal != 'operator'
rules:
  - {id: careful-rollout, require: [healthy, approval]}
