% What CCalc and Cplus2ASP inherit from Prolog and clingo.
% expect truthValues solution 0 3
% expect truthAsValue solution 0 1
% expect namesOrdered solution 1 4
% expect mixedSort solution 0 2
% expect noneNegated solution 1 2
% expect repeatedParameter solution 0 1
% expect eventSteps solution 2 1
% expect falseAction solution 2 1
% expect guardedDivision solution 0 1
% expect operators solution 0 2
% expect macroGoals solution 0 1
% expect additiveBound solution 0 3

:- macros
  maxAdditive -> 2;
  same(#1, #1) -> true;
  same(#1, #2) -> false;
  factorial(#1) -> 1 where #1 =< 1;
  factorial(#1) -> #1 * factorial(#2) where #2 is #1 - 1.
:- sorts
  verdict >> boolean;
  name;
  spot >> block.
:- objects
  unknown :: verdict;
  a, b, c :: name;
  table :: spot;
  1..2 :: block.
:- constants
  said :: inertialFluent(verdict);
  on :: inertialFluent(spot);
  n :: inertialFluent(0..9);
  stock :: additiveFluent(afValue);
  go(name), run :: exogenousAction;
  pace :: attribute(1..2) of run.
:- variables
  X, Y :: name;
  S :: spot;
  I :: 0..9;
  T :: step;
  E :: astep.

nonexecutable go(X) & go(Y) where X < Y.
always run <-> go(a).

:- macros
  rest(#1, #2, #3) -> (0: said = #1, on = #2, n = #3, stock = 0);
  idle -> rest(true, table, 0).

:- query label :: truthValues; maxstep :: 0; 0: on = table, n = 0, stock = 0.
:- query label :: truthAsValue; maxstep :: 0; rest(false, table, 0).
:- query label :: namesOrdered; maxstep :: 1; idle; 0: pace \= 2.
:- query label :: mixedSort; maxstep :: 0; 0: said = true, n = 0, stock = 0; 0: -on = S where S = 1.
:- query label :: noneNegated; maxstep :: 1; idle; 0: -pace = none.
:- query label :: repeatedParameter; maxstep :: 0; idle; same(a, a) & -same(a, b).
:- query label :: eventSteps; maxstep :: 2; idle; E: go(b).
:- query label :: falseAction; maxstep :: 2; idle; T: go(X) = false.
:- query label :: guardedDivision; maxstep :: 0; 0: said = true, on = table, stock = 0; 0: n > 0 & 6 // n = 3.
:- query label :: operators; maxstep :: 0; 0: said = true, on = table, stock = 0;
  0: n \= I where \+ (I ** 2 > 40, (I - 20) rem 2 = -1).
:- query label :: macroGoals; maxstep :: 0; rest(true, table, factorial(3)); 0: n = 6.
:- query label :: additiveBound; maxstep :: 0; 0: said = true, on = table, n = 0.
