% Conditional effects: two birds, one gun (Giunchiglia et al. 2004, section 5.1).
% expect 0 solution 6 2

:- sorts
  bird.
:- objects
  bird(1..2) :: bird.
:- variables
  B :: bird.
:- constants
  dead(bird), charged :: inertialFluent;
  sighted :: inertialFluent(bird*);
  charge, sight(bird), fire :: exogenousAction.

charge causes charged & sighted = none.
sight(B) causes sighted = B.
fire causes -charged.
fire causes dead(B) if sighted = B.
always fire ->> charged.
noconcurrency.

:- query
  0: -charged, sighted = none, -dead(B);
  maxstep: [/\B | dead(B)].
