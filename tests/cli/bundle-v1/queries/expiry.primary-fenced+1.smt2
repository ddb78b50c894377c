; expiry of "primary-fenced"
; In a situation of "postgres.failover" in which it fires, can "fence-a" and "fence-c" all say so?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/primary_fenced Bool)
(assert $claim1/fact/primary_fenced)
(assert $claim1/fact/primary_fenced)
(check-sat)
