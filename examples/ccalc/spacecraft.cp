% Two thrusters push a craft of mass 1, each by at most 2 along each axis. In how many ways can it
% get from (-1, 0, 1) at velocity (0, 1, 1) to (0, 3, 1) in one step? (Lee and Lifschitz 2003,
% section 7.)
% expect 0 solution 1 9

:- sorts
  dimension; thruster; measure.
:- objects
  1..3 :: dimension;
  port, starboard :: thruster;
  -7..7 :: measure.
:- variables
  D :: dimension;
  T :: thruster;
  From, To, Old, New :: measure.
:- constants
  place(dimension) :: simpleFluent(measure);
  speed(dimension) :: additiveFluent(measure);
  burn(thruster) :: exogenousAction;
  thrust(thruster, dimension) :: attribute(-2..2) of burn(thruster).

burn(T) increments speed(D) by thrust(T, D).

% The craft moves by its mean velocity, which must be a whole number.
caused place(D) = To if speed(D) = New after place(D) = From & speed(D) = Old
  where 2 * (To - From) = Old + New.

:- query
  maxstep :: 1;
  0: place(1) = -1, place(2) = 0, place(3) = 1, speed(1) = 0, speed(2) = 1, speed(3) = 1;
  1: place(1) = 0, place(2) = 3, place(3) = 1.
