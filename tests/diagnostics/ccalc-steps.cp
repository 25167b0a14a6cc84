:- constants seen(0..2) :: inertialFluent.
:- query 0: seen(maxstep).
