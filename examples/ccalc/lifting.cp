% Concurrent actions that interact: the bowl stays only on a level table
% (Giunchiglia et al. 2004, section 5.3).
% expect 0 solution 1 3

:- sorts
  side.
:- objects
  near, far :: side.
:- variables
  S :: side.
:- constants
  raised(side), bowlStands :: inertialFluent;
  raise(side) :: exogenousAction.

raise(S) causes raised(S).
nonexecutable raise(S) if raised(S).
caused -bowlStands if -(raised(near) <-> raised(far)).

:- query
  maxstep :: 1;
  maxstep: bowlStands.
