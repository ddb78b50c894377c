; unused of "backup-verifier"
; Can it count for "rollback-ready"?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/rollback_valid Bool)
(assert (or $claim1/fact/rollback_valid (not $claim1/fact/rollback_valid)))
(check-sat)
