% Declared abnormalities take computed arguments. `I + 1` leaves the sort when `I` is 2.
% expect normal solution 1 1
% expect jammed no-solution - 0
% expect outside solution 1 1
% expect dark solution 0 1

:- sorts
  n.
:- objects
  0..2 :: n.
:- variables
  I :: n.
:- constants
  on(n) :: inertialFluent;
  lit(n), broken(n) :: sdFluent;
  press(n) :: exogenousAction;
  stuck(n) :: abAction.

press(I) causes on(I) unless stuck(I + 1).
caused stuck(2).
caused lit(I) if on(I) unless broken(I + 1).
default -lit(I).
default -broken(I).
caused broken(1).
noconcurrency.

:- macros
  off -> (0: -on(0), -on(1), -on(2)).
:- query label :: normal; maxstep :: 1; off; 1: on(0).
:- query label :: jammed; maxstep :: 1; off; 1: on(1).
:- query label :: outside; maxstep :: 1; off; 1: on(2).
:- query label :: dark; maxstep :: 0; 0: on(0), on(1), on(2), -lit(0), lit(1), lit(2).
