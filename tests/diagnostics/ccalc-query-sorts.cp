:- sorts cat; dog; storey; room; crate.
:- objects tom :: cat; rex :: dog; low, high :: storey; cellar :: room; box(1..2) :: crate.
:- variables C :: cat; D :: dog; T :: step; A :: action.
:- constants
  fed(cat), full(crate) :: inertialFluent;
  lift :: inertialFluent(storey);
  load :: inertialFluent(0..3);
  feed :: exogenousAction;
  speed :: attribute(1..2) of feed.
feed causes fed(C) unless busy(C).
feed causes lift = low unless busy(D).
:- query label :: wrong;
  0: -fed(rex);
  0: fed(D) ++ full(box(3));
  0: lift = cellar ++ load \= 4;
  (0: lift) = (1: load);
  0: lift = none ++ lift = true;
  0: lift < 2;
  0: lift + 1 = 2.
:- query label :: right;
  0: fed(C), full(box(load)), lift @< 2, lift < low, speed = none, busy(tom), busy(rex), A = false;
  (T: load) = T ++ (0: load) < maxstep.
