% SYNTAX TEST "source.ccalc"

  :- include 'if'. % caused
% ^^^^^^^^^^ keyword.other.directive.ccalc
%            ^^^^ string.quoted.ccalc
%                  ^^^^^^^^ comment.line.percentage.ccalc
  :- constants at(thing) :: inertialFluent(0..9).
%              ^^ entity.name.function.ccalc
%                           ^^^^^^^^^^^^^^ storage.type.ccalc
%                                             ^ constant.numeric.integer.ccalc
  go(X) causes on if [\/Y | -near] where X \= Y.
%    ^ variable.other.ccalc
%       ^^^^^^ keyword.control.law.ccalc
%                     ^^ keyword.operator.logical.ccalc
%                                  ^^^^^ keyword.control.law.ccalc
%                                          ^^ keyword.operator.comparison.ccalc
