% An earlier use does not tell the sort of a computed argument.
:- variables I :: 0..2.
:- constants p(0..2), q(0..2) :: inertialFluent; a(0..2) :: exogenousAction.
a(I) causes q(I) unless ab(I).
a(I) causes p(I) unless ab(I + 1).
