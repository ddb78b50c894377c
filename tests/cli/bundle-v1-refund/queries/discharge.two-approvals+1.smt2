; discharge of "two-approvals"
; In a situation of "payments.refund" in which it fires, can "finance-key" and "support-key" all say so?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $situation/param/cents Int)
(assert (<= 1 $situation/param/cents))
(assert (<= $situation/param/cents 9007199254740991))
(declare-const $claim1/fact/approved Bool)
(assert (<= $situation/param/cents 5000000))
(assert (not (<= $situation/param/cents 500000)))
(assert $claim1/fact/approved)
(assert $claim1/fact/approved)
(check-sat)
