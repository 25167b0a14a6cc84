% The abbreviations of Appendix B that the examples do not use.
% expect conditional solution 1 2
% expect defaults solution 1 1
% expect indirect solution 1 2
% expect dynamicConstraint no-solution - 0
% expect outOfDomain no-solution - 0

:- constants
  frozen :: inertialFluent;
  water, flash :: simpleFluent;
  n :: inertialFluent(0..1);
  pull, bump :: exogenousAction;
  ring, echo :: action.
:- variables
  N :: 0..1.

rigid frozen.
inertial water if frozen.
exogenous water if -frozen.
default -flash after true.
default flash if frozen after pull.
pull causes ring.
ring may cause echo if frozen.
default -ring.
default -echo.
constraint -flash after flash.
bump causes n = N + 1 if n = N.

:- macros
  quiet -> (0: water, -flash, n = 0, -bump).
:- query label :: conditional; maxstep :: 1; quiet; 0: -frozen, -pull.
:- query label :: defaults; maxstep :: 1; quiet; 0: frozen, pull, echo; 1: flash.
:- query label :: indirect; maxstep :: 1; quiet; 0: frozen, pull; 1: -flash.
:- query label :: dynamicConstraint; maxstep :: 1; 0: flash; 1: flash.
:- query label :: outOfDomain; maxstep :: 1; 0: n = 1, bump.
