:- sort a.
:- macros f(#1) -> #2; 3 -> 4; g(#1) -> #1 where integer(#1); n -> 1; n -> 2.
:- begin_lua.
  print("x")
:- end_lua.
:- begin_asp. #hide. :- end_asp.
:- include 'missing'.
caused [X | p].
caused 'p if q.
