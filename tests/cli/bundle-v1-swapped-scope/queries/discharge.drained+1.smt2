; discharge of "drained"
; In a situation of "move" in which it fires, can "probe" all say so?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/drained Bool)
(assert $claim1/fact/drained)
(check-sat)
