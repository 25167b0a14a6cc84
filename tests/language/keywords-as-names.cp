% The words of Cplus2ASP's C+ are names where a description declares them, even after their use.
% expect 0 solution 1 4

impossible(left).
impossible(right) if -strong_noconcurrency.
default -impossible(S).
strong_noconcurrency.
constraint impossible - 1 = 1.
constraint lane = V_side.
constraint box \= V_gear.

:- sorts side; gear.
:- objects left, right, V_side :: side; 1..3 :: gear.
:- variables S :: side; V_gear :: 1..2.
:- constants
  impossible(side), strong_noconcurrency :: sdFluent;
  impossible, box :: inertialFluent(gear);
  lane :: inertialFluent(side);
  a, b :: exogenousAction.

:- query maxstep :: 1; 0: impossible(left), -impossible(right).
