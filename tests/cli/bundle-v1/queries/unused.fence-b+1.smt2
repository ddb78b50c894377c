; unused of "fence-b"
; Can it count for "primary-fenced"?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/primary_fenced Bool)
(assert (or $claim1/fact/primary_fenced (not $claim1/fact/primary_fenced)))
(check-sat)
