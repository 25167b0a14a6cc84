% `impossible` and `never`, with every clause and before every kind of formula.
% expect plain solution 0 3
% expect bracket solution 0 5
% expect commas solution 0 3
% expect minus solution 0 3
% expect sign solution 0 1
% expect tilde solution 0 1
% expect quantified solution 0 1
% expect guarded solution 0 2
% expect defeated solution 0 3
% expect inMacro solution 0 3
% expect dynamic solution 1 3
% expect neverDynamic solution 1 3
% expect ofActions solution 1 3

:- constants
  case :: inertialFluent(1..13);
  p, q, r :: simpleFluent;
  n :: simpleFluent(0..2);
  a, b :: exogenousAction.
:- variables N :: 0..2.
:- macros
  forbid(#1, #2) -> impossible (#1 & case = #2);
  only(#1) -> (case = #1, -r, n = 0);
  number(#1) -> (case = #1, -p, -q, -r).
exogenous p, q, r, n.

impossible p & q & case = 1.
impossible (p ++ q) & r if case = 2.
impossible (p, q, case = 3).
impossible -p & q & case = 4.
impossible -n mod 3 = 2 & case = 5.
impossible ~p & case = 6.
impossible [\/N | n = N & N > 0] & case = 7.
impossible (n = N) & case = 8 where N > 1.
impossible p & case = 9 unless excused.
caused excused if q.
forbid(p & q, 10).
impossible (p & q) after case = 11 unless spared where 1 < 2.
never p & q after case = 12 unless spared where 1 < 2.
impossible a & b & case = 13.

:- query label :: plain; maxstep :: 0; 0: only(1).
:- query label :: bracket; maxstep :: 0; 0: case = 2, n = 0.
:- query label :: commas; maxstep :: 0; 0: only(3).
:- query label :: minus; maxstep :: 0; 0: only(4).
:- query label :: sign; maxstep :: 0; 0: number(5), n < 2.
:- query label :: tilde; maxstep :: 0; 0: only(6), q.
:- query label :: quantified; maxstep :: 0; 0: number(7).
:- query label :: guarded; maxstep :: 0; 0: number(8).
:- query label :: defeated; maxstep :: 0; 0: only(9).
:- query label :: inMacro; maxstep :: 0; 0: only(10).
:- query label :: dynamic; maxstep :: 1; 0: only(11), p, q, -a, -b; 1: only(11).
:- query label :: neverDynamic; maxstep :: 1; 0: only(12), p, q, -a, -b; 1: only(12).
:- query label :: ofActions; maxstep :: 1; 0: only(13), p, q; 1: only(13), p, q.
