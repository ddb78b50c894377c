; adequacy of "move"
; Is some admissible situation unsafe?
; No: the answer is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status unsat)
(declare-const $situation/fact/drained Bool)
(assert $situation/fact/drained)
(assert (not $situation/fact/drained))
(check-sat)
