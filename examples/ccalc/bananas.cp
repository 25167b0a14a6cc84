% A monkey needs a box to reach the bananas (Giunchiglia et al. 2004, sections 3.2 and 3.3).
% expect plan solution 4 1
% expect prediction no-solution - 0
% expect postdiction no-solution - 0

:- sorts
  item; spot.
:- objects
  ape, fruit, crate :: item;
  1..3 :: spot.
:- variables
  S, T :: spot.
:- constants
  at(item) :: inertialFluent(spot);
  up, fed :: inertialFluent;
  goTo(spot), shove(spot), ascend, descend, grab :: exogenousAction.
:- macros
  beside(#1) -> at(ape) = at(#1).

caused at(ape) = S if up & at(crate) = S.
caused at(fruit) = S if fed & at(ape) = S.

goTo(S) ++ shove(S) causes at(ape) = S.
shove(S) causes at(crate) = S.
ascend causes up.
descend causes -up.
grab causes fed.

nonexecutable goTo(S) ++ shove(S) if up ++ at(ape) = S.
nonexecutable shove(S) ++ ascend if up ++ not beside(crate).
nonexecutable descend ++ grab if -up.
nonexecutable grab if fed ++ not beside(fruit).
noconcurrency.

:- query
  label :: plan;
  maxstep :: 0..infinity;
  0: at(ape) = 1, at(fruit) = 2, at(crate) = 3;
  maxstep: fed.

% After a walk to the crate and a shove to the fruit, can they be apart?
:- query
  label :: prediction;
  maxstep :: 2;
  0: at(ape) = 1, at(fruit) = 2, at(crate) = 3, goTo(3);
  1: shove(2);
  2: not (beside(fruit) & beside(crate)).

% If the ape could shove after a walk, can the crate have been elsewhere?
:- query
  label :: postdiction;
  maxstep :: 2;
  0: goTo(3), at(crate) \= 3;
  1: [\/T | shove(T)].
