:- constants tick :: exogenousAction; time :: inertialFluent(0..3).
tick causes time = time + 1.
