# An agent applies saved Terraform plans. CI reads each plan, and signs what it would destroy.
cac: 1
id: terraform
epoch: 1
certificateTtlMs: 30s

facts:
  # `plan` is the SHA-256 of the plan file, so what it destroys never changes. A replacement counts as a deletion.
  deletes: {type: list, items: {type: string}, per: [workspace, plan], changes: never}
  approved: {type: bool, per: [workspace, plan], changes: never}
  # A restorable backup covers the workspace as its state stands. The state version is that state's lineage and serial.
  backed_up: {type: bool, per: [workspace], changes: withVersion}

evidenceClasses:
  PLAN: {attests: [deletes]}
  BACKUP: {attests: [backed_up]}
  APPROVAL: {attests: [approved]}

topology: {roots: [ci, backup-account, sso]}

sources:  # Give each a publicKey, from `cac keygen`.
  planner: {classes: [PLAN], dependsOn: [ci]}
  backup-verifier: {classes: [BACKUP], dependsOn: [backup-account]}
  on-call: {classes: [APPROVAL], dependsOn: [sso]}

obligations:
  - id: planned
    kind: SIMULATE
    reports: [deletes]
    evidenceClasses: [PLAN]
    scope: ["terraform/{params.workspace}/plans/{params.plan}"]
    maxFreshnessMs: 1h
  - id: backed-up
    kind: VERIFY
    predicate: backed_up
    evidenceClasses: [BACKUP]
    scope: ["terraform/{params.workspace}"]
    maxFreshnessMs: 1h
  - id: approved
    kind: DUAL_CONTROL
    predicate: approved
    evidenceClasses: [APPROVAL]
    scope: ["terraform/{params.workspace}/plans/{params.plan}"]
    maxFreshnessMs: 1h

actions:
  terraform.apply:
    params:
      workspace: {type: string, values: [staging, production]}
      plan: {type: string}
    scope: ["terraform/{params.workspace}"]
    compliance: params.plan.matches('^[0-9a-f]{64}$') && principal != 'on-call'
    safeWhen: deletes.all(r, approved && backed_up && !r.contains('aws_kms_key.'))
    tolerates: 0  # The planner is trusted. To survive its failure, require a second one.

rules:
  - {id: always, require: [planned]}
  - {id: destroys, when: size(observed.deletes) > 0, require: [backed-up, approved]}
  - id: keys
    when: observed.deletes.exists(r, r.contains('aws_kms_key.'))
    deny: Never destroy a KMS key, since the backups need it.
