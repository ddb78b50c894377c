; unused of "settled"
; Does it fire in a situation of "payments.refund"?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $situation/param/cents Int)
(assert (<= 1 $situation/param/cents))
(assert (<= $situation/param/cents 9007199254740991))
(assert (<= $situation/param/cents 5000000))
(check-sat)
