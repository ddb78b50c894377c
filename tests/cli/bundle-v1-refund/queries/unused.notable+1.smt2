; unused of "notable"
; Does it fire in a situation of "payments.refund"?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $situation/param/cents Int)
(assert (<= 1 $situation/param/cents))
(assert (<= $situation/param/cents 9007199254740991))
(define-fun t1 () Bool (<= $situation/param/cents 500000))
(define-fun t2 () Bool (<= $situation/param/cents 10000))
(define-fun t3 () Bool (and t1 (not t2)))
(assert (<= $situation/param/cents 5000000))
(assert (or t3 (not t1)))
(assert (or (and t1 t2) t3))
(check-sat)
