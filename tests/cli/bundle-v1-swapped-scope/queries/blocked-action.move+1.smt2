; blocked-action of "move"
; Is some situation admissible?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $situation/fact/drained Bool)
(assert $situation/fact/drained)
(check-sat)
