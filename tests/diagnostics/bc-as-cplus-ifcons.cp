:- constants p, q :: inertialFluent.
p if undeclared.
q ifcons p.
