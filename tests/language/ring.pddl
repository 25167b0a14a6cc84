; expect dark solution 1 1
; A ring of wires is live only while a source feeds it.
(define (domain ring)
  (:predicates (wired ?a ?b) (source ?a) (live ?a) (safe))
  (:derived (live ?a) (or (source ?a) (exists (?b) (and (wired ?b ?a) (live ?b)))))
  (:derived (safe) (forall (?a) (not (live ?a))))
  (:action unplug :parameters (?a) :precondition (source ?a) :effect (not (source ?a))))

(define (problem dark)
  (:domain ring)
  (:objects a b c)
  (:init (source a) (wired a b) (wired b c) (wired c a))
  (:goal (safe)))
