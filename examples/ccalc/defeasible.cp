% Laws with exceptions: a box holds one climber unless one of two is small, and a shove moves it
% unless the heavy one is on it or climbing (Giunchiglia et al. 2004, section 3.5).
% expect twoLarge no-solution - 0
% expect withSmall solution 0 2
% expect underMiddling solution 1 1
% expect underHeavy no-solution - 0

:- sorts
  climber.
:- objects
  small, middling, heavy :: climber.
:- variables
  C, D :: climber.
:- constants
  atop(climber), shifted :: inertialFluent;
  climb(climber), shove :: exogenousAction.

climb(C) causes atop(C).
nonexecutable climb(C) if atop(C).
constraint -(atop(C) & atop(D)) unless roomFor(C, D) where C \= D.
shove causes shifted unless stuck.

caused roomFor(small, C) & roomFor(C, small).
caused stuck if atop(heavy) ++ climb(heavy).

:- query
  label :: twoLarge;
  maxstep :: 0;
  0: atop(middling), atop(heavy).
:- query
  label :: withSmall;
  maxstep :: 0;
  0: atop(middling), atop(small).
:- query
  label :: underMiddling;
  maxstep :: 1;
  0: -atop(C), -shifted, climb(middling), -climb(small);
  1: shifted.
:- query
  label :: underHeavy;
  maxstep :: 1;
  0: -shifted, climb(heavy);
  1: shifted.
