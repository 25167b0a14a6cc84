; SYNTAX TEST "source.pddl"

  (define (domain lift-2) ; (and
;  ^^^^^^ keyword.control.pddl
;                 ^^^^^^ entity.name.function.pddl
;                         ^^^^^^ comment.line.semicolon.pddl
  (:action go :parameters (?to-b - floor)
;  ^^^^^^^ keyword.other.section.pddl
;          ^^ entity.name.function.pddl
;             ^^^^^^^^^^^ keyword.other.section.pddl
;                          ^^^^^ variable.parameter.pddl
;                                  ^^^^^ entity.name.type.pddl
  :effect (AND (not-here p1) (increase (total-cost) 2))))
;          ^^^ keyword.control.pddl
;               ^^^^^^^^ - keyword.control.pddl
;                         ^ - constant.numeric.pddl
;                                                   ^ constant.numeric.pddl
