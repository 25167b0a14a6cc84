(define (domain lamps)
  (:predicates (lit ?x) (near ?x, ?y))
  (:action light
    :parameters (?x)
    :precondition (not (lit ?x)
    :effect (lit ?x))
  (:action dim
    :parameters (?x)
    :effect (not (lit ?x))))
  (:action wait))
(define (problem dark)
  (:goal (and (lit a)
