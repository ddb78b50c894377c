; weak-coalition of "primary-fenced"
; Can "fence-a" support it?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/primary_fenced Bool)
(assert $claim1/fact/primary_fenced)
(check-sat)
