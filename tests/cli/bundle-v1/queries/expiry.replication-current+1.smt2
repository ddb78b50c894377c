; expiry of "replication-current"
; In a situation of "postgres.failover" in which it fires, can "pg-exporter" all say so?
; Yes: the answer is sat.
(set-info :smt-lib-version 2.6)
(set-logic QF_LIA)
(set-info :status sat)
(declare-const $claim1/fact/replication_lag_bytes Int)
(assert (<= 0 $claim1/fact/replication_lag_bytes))
(assert (<= $claim1/fact/replication_lag_bytes 9007199254740991))
(assert (<= 0 $claim1/fact/replication_lag_bytes))
(assert (<= $claim1/fact/replication_lag_bytes 0))
(check-sat)
