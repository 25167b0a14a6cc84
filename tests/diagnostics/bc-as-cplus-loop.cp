% madpkg run
:- constants left, right :: inertialFluent; push :: exogenousAction.
left if right.
right if left.
push causes left.
:- query maxstep :: 1; 0: ~left & ~push; 1: right.
