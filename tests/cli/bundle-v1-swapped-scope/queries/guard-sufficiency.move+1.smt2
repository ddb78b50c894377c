; guard-sufficiency of "move"
; Can the world drift to an unsafe one that the gateway accepts?
; No: the answer is unsat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status unsat)
(declare-const $dispatch/fact/drained Bool)
(declare-const $pinned Bool)
(assert $dispatch/fact/drained)
(assert $pinned)
(assert (not $dispatch/fact/drained))
(check-sat)
