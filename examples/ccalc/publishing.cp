% An action described by attributes (Giunchiglia et al. 2004, section 5.6).
% expect 0 solution 3 1

:- sorts
  venue.
:- objects
  proceedings, periodical :: venue.
:- constants
  submit :: exogenousAction;
  outlet :: attribute(venue) of submit;
  pages :: attribute(1..100) of submit;
  published, inPeriodical, wroteLong :: inertialFluent.

submit causes published.
submit causes inPeriodical if outlet = periodical.
submit causes wroteLong if pages > 30.
constraint inPeriodical ++ wroteLong ->> published.

:- query
  maxstep :: 3;
  0: -published, outlet = proceedings, pages = 6;
  1: outlet = periodical, pages = 20;
  2: outlet = periodical, pages = 40;
  2: inPeriodical, -wroteLong;
  3: wroteLong.
