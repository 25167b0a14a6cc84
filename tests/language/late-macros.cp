% A macro applies before its definition, except to a name that has a meaning there.
% expect range solution 0 4
% expect mark solution 2 1
% expect additive solution 0 3
% expect ownName solution 0 1
% expect renamed no-solution - -

:- macros half(#1) -> #2 where #2 is #1 // parts.
:- sorts level.
:- objects 0..brim :: level.
:- constants
  tank :: inertialFluent(level);
  stock :: additiveFluent(afValue);
  open, shut :: inertialFluent;
  fill :: exogenousAction.
:- variables L :: level.

fill causes tank = L + 1 if tank = L where L < brim.
nonexecutable fill if isFull(tank).
constraint open & -shut.

:- query label :: range; maxstep :: 0; 0: stock = 0.
:- query label :: mark; maxstep :: 0..horizon; 0: tank = 0, stock = 0; maxstep: tank = half(4).
:- query label :: additive; maxstep :: 0; 0: tank = 0, stock =< maxAdditive.
:- query label :: ownName; maxstep :: 0; 0: open, tank = 0, stock = 0.

:- maxAdditive :: parts.
:- macros brim -> parts + 1; parts -> 2; horizon -> 5; isFull(#1) -> #1 = brim; open -> shut; mark -> 7.

:- query label :: renamed; maxstep :: 0; 0: open.
