; adequacy of "postgres.failover"
; Is some admissible situation unsafe?
; No: the answer is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status unsat)
(declare-const $situation/fact/replication_lag_bytes Int)
(assert (<= 0 $situation/fact/replication_lag_bytes))
(assert (<= $situation/fact/replication_lag_bytes 9007199254740991))
(declare-const $situation/fact/primary_fenced Bool)
(declare-const $situation/fact/rollback_valid Bool)
(assert (<= $situation/fact/replication_lag_bytes 0))
(assert $situation/fact/primary_fenced)
(assert $situation/fact/rollback_valid)
(assert (not (and (= $situation/fact/replication_lag_bytes 0) $situation/fact/primary_fenced $situation/fact/rollback_valid)))
(check-sat)
