% `->`, `strong_noconcurrency` and the variables that Cplus2ASP declares by itself.
% expect arrow solution 0 3
% expect toTheRight solution 0 7
% expect inMacro solution 0 5
% expect inGuard solution 0 2
% expect oneAction solution 1 5
% expect automatic solution 1 1
% expect notASign solution 0 1
% expect builtIn solution 2 1

:- macros
  needs(#1, #2) -> #1 -> #2;
  (both(#1) -> (#1 -> q) & (#1 -> r); parked -> (box = 1, lane = left)).
:- sorts gear; side.
:- objects 1..3 :: gear; left, right :: side.
:- constants
  p, q, r :: inertialFluent;
  box :: inertialFluent(gear);
  lane :: inertialFluent(side);
  shift(gear), honk :: exogenousAction.

shift(V_gear) causes box = V_gear.
strong_noconcurrency.

:- query label :: arrow; maxstep :: 0; 0: parked, r; 0: p -> q.
:- query label :: toTheRight; maxstep :: 0; 0: parked; 0: p -> q -> r.
:- query label :: inMacro; maxstep :: 0; 0: parked; 0: both(p) & needs(p, q).
:- query label :: inGuard; maxstep :: 0; 0: p, q, r, lane = left;
  0: box \= V_gear where V_gear > 1 -> V_gear > 3.
:- query label :: oneAction; maxstep :: 1; 0: parked, p, q, r.
:- query label :: automatic; 0: parked, p, q, r; maxstep: box = 3.
:- query label :: notASign; maxstep :: 0; 0: p, q, r, box = 1; 0: [\/V_side | -V_side = lane & V_side = left].
:- query label :: builtIn; maxstep :: 2; 0: parked, p, q, r; V_astep: -V_action.
