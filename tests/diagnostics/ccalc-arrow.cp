:- constants n :: inertialFluent(0..3).
:- variables N :: 0..3.
impossible n = N where (N > 1 -> N = 2 ; N = 0).
impossible (n = 1) & m.
impossible V_level = n.
