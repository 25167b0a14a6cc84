:- variables N :: 0..2.
:- constants c :: inertialFluent(0..2); up :: exogenousAction; seen(0..2) :: inertialFluent.
up causes c = N + 1 if c = N.
