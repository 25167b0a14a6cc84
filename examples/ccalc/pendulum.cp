% A fluent that changes unless it is held (Giunchiglia et al. 2004, section 5.4).
% expect 0 solution 2 2

:- sorts
  side.
:- objects
  east, west :: side.
:- variables
  S, T :: side.
:- constants
  bob :: simpleFluent(side);
  grip :: action.

exogenous grip.
default bob = T after bob = S where S \= T.
caused bob = S after grip & bob = S.

:- query
  maxstep :: 2;
  (0: bob) = east;
  (2: bob) = (0: bob).
