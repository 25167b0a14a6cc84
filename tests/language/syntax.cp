% The corners of CCalc's syntax.
% expect operators no-solution - 0
% expect order no-solution - 0
% expect negated solution 0 2
% expect stamps solution 2 1
% expect stepVariable solution 3 1
% expect terms solution 1 5

:- macros
  LAST -> 3;
  twice(#1) -> 2 * #1;
  size(small) -> 1;
  size(#1) -> 9.
:- sorts
  any >> (colour; number >> digit); moment.
:- variables
  C :: colour; N :: 0..LAST; A, B :: exogenousAction; T :: moment; X :: any.
:- constants
  count :: inertialFluent(0..LAST);
  tint :: inertialFluent(colour);
  up, up(colour) :: exogenousAction.

up causes count = N + 1 if count = N where N < LAST.
up(C) causes tint = C.
nonexecutable A & B where A @< B.

/* Objects may follow the laws that range over them. */
:- objects
  red, green, mix(digit) :: colour;
  1 :: digit;
  0..9 :: moment.

:- query label :: operators; maxstep :: 0;
  0: not (twice(1 + 2) = 6 && size(small) + size(large) == 10 & 7 // 2 <> 4 & 1 <= 1 & ~false
    & (false ->> false ->> false) & (true ++ true & false)).
:- query label :: order; maxstep :: 0;
  0: not (1 @< green & green @< red & red @< mix(1) & [/\X | X @>= 1]).
:- query label :: negated; maxstep :: 0;
  0: -tint = red, count = 0.
:- query label :: stamps;
  (0: count) + 2 = (maxstep: count);
  0: count = 0, tint = red.
:- query label :: stepVariable; maxstep :: 3;
  0: tint = red;
  T =< maxstep ->> (T: count = T);
  [\/var(step, s) | var(step, s): count = var(step, s)].
:- query label :: terms; maxstep :: 1;
  0: count = 0, tint = red;
  0: A ->> A == up ++ [\/C | A == up(C)].
