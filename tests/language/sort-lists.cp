% A comma binds tighter than `>>` and `<<`, and a semicolon looser.
% expect list solution 0 2
% expect apart solution 0 1
% expect supersorts solution 0 4
% expect chain solution 0 16
% expect upwards solution 0 2
% expect bracketed solution 0 2

:- sorts
  spot >> shelf, cart;
  one >> inside; outside;
  left, right >> middle;
  top >> upper, other >> lower;
  cat, dog << pet;
  pair >> (first >> core), second.
:- objects
  high :: shelf; trolley :: cart;
  in :: inside; out :: outside;
  m1, m2 :: middle;
  u :: upper; o :: other; l1 :: lower; t :: top;
  tom :: cat; rex :: dog;
  c :: core; s :: second.
:- constants
  jar :: inertialFluent(spot);
  only :: inertialFluent(one);
  l :: inertialFluent(left); r :: inertialFluent(right);
  x :: inertialFluent(top); y :: inertialFluent(upper); z :: inertialFluent(other);
  fed :: inertialFluent(pet);
  half :: inertialFluent(pair).
:- macros
  noJar -> jar = high; noSides -> (l = m1, r = m1); noChain -> (x = t, y = u, z = o);
  noPet -> fed = tom; noHalf -> half = c.

:- query label :: list; maxstep :: 0; 0: noSides, noChain, noPet, noHalf.
:- query label :: apart; maxstep :: 0; 0: noJar, noSides, noChain, noPet, noHalf.
:- query label :: supersorts; maxstep :: 0; 0: noJar, noChain, noPet, noHalf.
:- query label :: chain; maxstep :: 0; 0: noJar, noSides, noPet, noHalf.
:- query label :: upwards; maxstep :: 0; 0: noJar, noSides, noChain, noHalf.
:- query label :: bracketed; maxstep :: 0; 0: noJar, noSides, noChain, noPet.
