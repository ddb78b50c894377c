; unused of "pg-exporter"
; Can it count for "replication-current"?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/replication_lag_bytes Int)
(assert (<= 0 $claim1/fact/replication_lag_bytes))
(assert (<= $claim1/fact/replication_lag_bytes 9007199254740991))
(assert (or (and (<= 0 $claim1/fact/replication_lag_bytes) (<= $claim1/fact/replication_lag_bytes 0)) (and (<= 0 $claim1/fact/replication_lag_bytes) (not (<= $claim1/fact/replication_lag_bytes 0)))))
(check-sat)
