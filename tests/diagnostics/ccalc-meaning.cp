:- include 'included/declarations'.
:- sorts 1.
:- objects a :: boolean; b; p :: thing.
:- constants
  q :: inertalFluent;
  r :: simpleFluent(afValue);
  s :: attribute(thing);
  t(step) :: inertialFluent;
  u :: abAction(thing);
  v :: inertialFluent(action);
  w :: 0..maxAdditive;
  p :: sdFluent.
:- variables T :: step; X(1) :: thing.
caused both(p, z).
caused (p -> p).
caused p if (0: p) & T = 1.
:- query p; 0 :: p; label :: f(1); p: p.
:- query maxstep :: 1.
:- show nothing.
