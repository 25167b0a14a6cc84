; expect swap solution 3 1
; An add beats a delete, conditions are read in the state before, and the cheapest plan is not the
; shortest. `shelf` has no objects, so `tidy` cannot be applied.
(define (domain effects)
  (:requirements :adl :action-costs)
  (:types box bag - item shelf)
  (:constants crate - box)
  (:predicates (up ?i - item) (marked ?i - (either box bag)) (neat))
  (:functions (total-cost) (weight ?i - item) - number)
  (:action flip-all
    :effect (and (forall (?i - item) (and (when (up ?i) (not (up ?i))) (when (not (up ?i)) (up ?i))))
                 (increase (total-cost) 1)))
  (:action mark
    :parameters (?i ?j - item)
    :precondition (and (up ?i) (imply (= ?i crate) (= ?i ?j)))
    :effect (and (not (marked ?j)) (marked ?i) (increase (total-cost) (weight ?j))))
  (:action tidy
    :precondition (exists (?s - shelf) (and))
    :effect (forall (?s - shelf) (neat)))
  (:action cheat
    :effect (and (marked crate) (increase (total-cost) 9))))

(define (problem swap)
  (:domain effects)
  (:objects sack - bag)
  (:init (up sack) (= (weight crate) 2.0) (= (total-cost) 0))
  (:goal (and (marked crate) (up sack) (not (neat))))
  (:metric minimize (total-cost)))
