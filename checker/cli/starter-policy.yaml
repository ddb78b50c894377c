# yaml-language-server: $schema=.policy.schema.json
cac: 1
id: starter
epoch: 1 # Raise this with each revision.
clockSkewMs: 100ms
dispatchMs: 200ms

# What can be true of the world.
facts:
  backed_up:
    type: bool
    per: [table] # Each table has its own value.
    changes: withVersion # It cannot change unless the state version does.
  open_sessions:
    type: int
    min: 0
    per: [table]
    live: true # The controller can read it for itself, at admission and again at dispatch.

# Who may sign evidence, and about what.
evidenceClasses:
  BACKUP_REPORT:
    attests: [backed_up]
sources:
  backup-verifier:
    classes: [BACKUP_REPORT]
    latencyMs: 2s
    # publicKey: add the source's key before you enforce this policy.

# What evidence must show.
obligations:
  - id: backup-exists
    kind: VERIFY
    predicate: backed_up
    scope: ["tables/{params.table}"]
    evidenceClasses: [BACKUP_REPORT]
    maxFreshnessMs: 10m
    guards: ["open_sessions == 0"] # Checked on the live state, up to the last moment.

# What an agent may propose.
actions:
  db.drop-table:
    params:
      table: {type: string}
    compliance: params.table.matches('^[a-z_][a-z0-9_]{0,62}$') # Bound each parameter.
    scope: ["tables/{params.table}"]
    risk: {severity: high}
    # When it is really safe. check-policy proves that the rules below ensure this.
    safeWhen: backed_up && open_sessions == 0 && params.table != 'audit_log'
    tolerates: 0 # How many failures it must survive. To raise it, require independent sources.

# What is forbidden, and which obligations apply when.
rules:
  - id: keep-audit
    when: params.table.startsWith('audit_')
    deny: Audit tables are never dropped.
  - id: destructive
    atRisk: {severity: high}
    require: [backup-exists]
