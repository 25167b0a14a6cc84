:- constants p, q :: inertialFluent.
{p} if q.
q ifcons p.
impossible 2{p}, undeclared.
