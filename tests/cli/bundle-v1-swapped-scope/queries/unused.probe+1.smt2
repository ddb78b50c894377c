; unused of "probe"
; Can it count for "drained"?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/drained Bool)
(assert (or $claim1/fact/drained (not $claim1/fact/drained)))
(check-sat)
