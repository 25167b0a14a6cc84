% A nondeterministic action: Jack may take his car to work, if it is where he is
% (Giunchiglia et al. 2004, section 5.2).
% expect 0 solution 1 2

:- constants
  jackAtWork, carAtWork :: inertialFluent;
  commute :: exogenousAction.
:- variables
  There :: boolean.

commute causes jackAtWork = There if jackAtWork \= There.
commute may cause carAtWork = There if (jackAtWork <-> carAtWork) & jackAtWork \= There.

:- query
  maxstep :: 1;
  0: -jackAtWork, -carAtWork, commute.
