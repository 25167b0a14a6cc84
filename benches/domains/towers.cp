% The twin of towers.bcp.
:- macros disks -> 5.
:- sorts place >> disk, peg.
:- objects 1..disks :: disk; a, b, c :: peg.
:- variables D, E :: disk; P :: place.
:- constants
  on(disk) :: inertialFluent(place);
  move(disk) :: exogenousAction;
  to(disk) :: attribute(place) of move(disk).

caused on(D) = P after to(D) = P.
nonexecutable move(D) if on(E) = D.
nonexecutable move(D) if to(D) = P & on(E) = P.
never on(D) = E & D >= E.
never on(D) = P & on(E) = P & D \= E.
noconcurrency.

:- query
  0: on(disks) = a; 0: D < disks ->> on(D) = D + 1;
  maxstep: on(disks) = c; maxstep: D < disks ->> on(D) = D + 1.
