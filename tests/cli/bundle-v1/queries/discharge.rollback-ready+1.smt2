; discharge of "rollback-ready"
; In a situation of "postgres.failover" in which it fires, can "backup-verifier" all say so?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/rollback_valid Bool)
(assert $claim1/fact/rollback_valid)
(check-sat)
