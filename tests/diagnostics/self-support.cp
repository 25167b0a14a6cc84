:- constants left, right, oiled :: inertialFluent; oil :: exogenousAction.
caused left if right after oil.
caused right if left.
oil causes oiled.
