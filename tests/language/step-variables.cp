% Queries with no greatest length that range over the steps. Each ends on every engine.
:- sorts level.
:- objects 0..3 :: level.
:- variables N :: level; T, U :: step.
:- constants n :: inertialFluent(level); up :: exogenousAction.
up causes n = N + 1 if n = N where N < 3.
nonexecutable up if n = 3.

% expect falls no-solution - 0
:- query label :: falls; [\/T \/U | T < U & (T: n = 2) & (U: n = 1)].
% expect jumps no-solution - 0
:- query label :: jumps; [\/T | (T: n = 0) & (T + 1: n = 2)].
% expect rests solution 6 4
:- query label :: rests; 0: n = 0; maxstep: n = 3; [/\T | (T: up) ->> -(T - 1: up)]; maxstep >= 6.
% expect either no-solution - 0
:- query label :: either; (0: n = 3) ++ (1: n = 3); maxstep: n = 2; maxstep > 0.
