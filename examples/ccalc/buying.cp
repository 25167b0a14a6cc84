% With $6, can one buy two newspapers at $1 and a magazine at $3? One newspaper and two magazines?
% (Lee and Lifschitz 2003, section 6.)
% expect affordable solution 1 1
% expect tooDear no-solution - 0

:- maxAdditive :: 6.
:- sorts
  ware.
:- objects
  paper, glossy :: ware.
:- variables
  W :: ware.
:- constants
  cost(ware) :: afValue;
  purse, till, bag(ware) :: additiveFluent(afValue);
  purchase(ware) :: exogenousAction;
  copies(ware) :: attribute(1..3) of purchase(ware).

cost(paper) = 1.
cost(glossy) = 3.
purchase(W) increments bag(W) by copies(W).
purchase(W) decrements purse by copies(W) * cost(W).
purchase(W) increments till by copies(W) * cost(W).

:- macros
  start -> (0: purse = 6, till = 0, bag(W) = 0).
:- query
  label :: affordable;
  maxstep :: 1;
  start;
  0: copies(paper) = 2, copies(glossy) = 1.
:- query
  label :: tooDear;
  maxstep :: 1;
  start;
  0: copies(paper) = 1, copies(glossy) = 2.
