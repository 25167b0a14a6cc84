(define (problem alone) (:domain elsewhere) (:goal (and)))
