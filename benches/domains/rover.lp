% rover.mad, written directly. Set n and full with -c.
#include <incmode>.
#const n=10. #const full=60.
at(1,0). fuel(20,0).

#program step(t).
{ go(1..n,t); charge(t); sample(t) } 1.
at(P,t) :- go(P,t). at(P,t) :- at(P,t-1), not go(_,t).
use(3+2*|P-Q|,t) :- go(P,t), at(Q,t-1). use(7,t) :- sample(t).
:- charge(t), at(P,t-1), P\5 != 1.
fuel(F-U,t) :- fuel(F,t-1), use(U,t), F>=U.
fuel(G,t) :- fuel(F,t-1), charge(t), G = #min { F+25; full }.
fuel(F,t) :- fuel(F,t-1), not charge(t), not use(_,t).
:- not { fuel(F,t) } = 1. :- not { at(P,t) } = 1.
done(P,t) :- sample(t), at(P,t-1). done(P,t) :- done(P,t-1).

#program check(t).
:- query(t), P=1..n, P\2=0, not done(P,t).
