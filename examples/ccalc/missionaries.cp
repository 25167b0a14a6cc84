% Three missionaries and three cannibals, and a boat for two. With a second boat for one they need
% 7 steps (Lee and Lifschitz 2003, section 8).
% expect oneBoat solution 11 4
% expect twoBoats solution 7 -

:- sorts
  craft; shore; party.
:- objects
  skiff, canoe :: craft;
  here, yonder :: shore;
  preachers, eaters :: party.
:- variables
  C :: craft;
  S :: shore;
  P :: party.
:- constants
  seats(craft) :: 1..2;
  moored(craft) :: inertialFluent(shore);
  ashore(party, shore) :: additiveFluent(0..3);
  row(craft) :: exogenousAction;
  aboard(craft, party) :: attribute(0..2) of row(craft);
  leaving(party, shore) :: additiveAction(0..3).
:- macros
  safe(#1, #2) -> (#1 = 0 ++ #1 >= #2);
  left(#1) -> ashore(#1, S) - leaving(#1, S);
  crew -> aboard(C, preachers) + aboard(C, eaters);
  start -> (0: moored(C) = here, ashore(P, here) = 3, ashore(P, yonder) = 0).

seats(skiff) = 2.
seats(canoe) = 1.

row(C) causes moored(C) = S if moored(C) \= S.
row(C) increments ashore(P, S) by aboard(C, P) if moored(C) \= S.
row(C) decrements ashore(P, S) by aboard(C, P) if moored(C) = S.
row(C) increments leaving(P, S) by aboard(C, P) if moored(C) = S.
nonexecutable row(C) if crew = 0 ++ crew > seats(C).

constraint safe(ashore(preachers, S), ashore(eaters, S)).
always left(P) >= 0.
always safe(left(preachers), left(eaters)).

:- query
  label :: oneBoat;
  start;
  [/\var(step, t) | var(step, t): -row(canoe)];
  maxstep: ashore(P, yonder) = 3.
:- query
  label :: twoBoats;
  start;
  maxstep: ashore(P, yonder) = 3.
