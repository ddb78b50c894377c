; conflict of "settled"
; In a situation of "payments.refund" in which it fires, can "ledger" all say so?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $situation/param/cents Int)
(assert (<= 1 $situation/param/cents))
(assert (<= $situation/param/cents 9007199254740991))
(declare-const $claim1/fact/order_settled Bool)
(declare-const $claim1/fact/disputed Bool)
(assert (<= $situation/param/cents 5000000))
(assert (not (and $claim1/fact/order_settled (not $claim1/fact/disputed))))
(check-sat)
