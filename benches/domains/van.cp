% The twin of van.bcp.
:- macros parcels -> 6; houses -> 6.
:- sorts thing >> parcel; house.
:- objects p(1..parcels) :: parcel; van :: thing; 1..houses :: house.
:- variables P :: parcel; H, I :: house.
:- constants
  at(thing) :: inertialFluent(house);
  aboard(parcel) :: inertialFluent;
  drive(house), load(parcel), unload(parcel) :: exogenousAction.

caused at(P) = H if aboard(P) & at(van) = H.
drive(H) causes at(van) = H.
load(P) causes aboard(P).
unload(P) causes -aboard(P).
nonexecutable drive(H) if at(van) = I & abs(H - I) \= 1.
nonexecutable load(P) if aboard(P) ++ at(P) \= at(van).
nonexecutable unload(P) if -aboard(P).
nonexecutable drive(H) if load(P) ++ unload(P).

:- query 0: at(van) = houses & at(P) = 1 & -aboard(P); maxstep: at(P) = houses & -aboard(P).
