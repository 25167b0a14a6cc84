% `ifcons` is no word of C+.
:- constants ifcons, p :: sdFluent.
default -p.
caused ifcons.
caused p if ifcons.

% expect 0 solution 0 1
:- query maxstep :: 0; 0: p & ifcons.
