; blocked-action of "postgres.failover"
; Is some situation admissible?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $situation/fact/replication_lag_bytes Int)
(assert (<= 0 $situation/fact/replication_lag_bytes))
(assert (<= $situation/fact/replication_lag_bytes 9007199254740991))
(declare-const $situation/fact/primary_fenced Bool)
(declare-const $situation/fact/rollback_valid Bool)
(assert (<= $situation/fact/replication_lag_bytes 0))
(assert $situation/fact/primary_fenced)
(assert $situation/fact/rollback_valid)
(check-sat)
