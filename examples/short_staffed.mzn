% Roster a ward that has too few nurses to meet every rule, and say which rules were broken.
%
% The rules on rest are constraints. The others are goals, in order: cover first, then contracts, then wishes.
include "kangaroo.mzn";

enum NURSE;
enum SHIFT = {Early, Late, Night, Off};
int: days;
set of int: DAY = 1..days;
set of SHIFT: WORK = Early..Night;
array [WORK] of int: needed;               % nurses, on every day
array [NURSE] of set of int: contract;     % how many shifts
array [NURSE] of set of DAY: wishes_off;

array [NURSE, DAY] of var SHIFT: roster;

constraint :: "between days off, shifts only get later"
  forall(n in NURSE, d in 2..days)(roster[n, d - 1] = Off \/ roster[n, d - 1] <= roster[n, d]);
constraint :: "at most four days in a row"
  forall(n in NURSE, first in 1..days - 4)(exists(d in first..first + 4)(roster[n, d] = Off));

array [DAY, WORK] of var int: missing = array2d(DAY, WORK,
  [violation(sum(n in NURSE)(roster[n, d] = s) >= needed[s]) | d in DAY, s in WORK]);
array [NURSE] of var int: off_contract = [violation(sum(d in DAY)(roster[n, d] != Off) in contract[n]) | n in NURSE];
var int: refused = sum(n in NURSE, d in wishes_off[n])(roster[n, d] != Off);

solve :: goal_hierarchy([min_goal(sum(missing)), min_goal(sum(off_contract)), min_goal(refused)]) satisfy;

array [SHIFT] of string: letter = ["E", "L", "N", "."];
output [format_justify_string(-8, show(n)) ++ join(" ", [letter[fix(roster[n, d])] | d in DAY]) ++ "\n" | n in NURSE]
  ++ ["day \(d): the \(s) shift is \(missing[d, s]) short\n" | d in DAY, s in WORK where fix(missing[d, s]) > 0]
  ++ ["\(n) is \(off_contract[n]) off a contract of \(contract[n])\n" | n in NURSE where fix(off_contract[n]) > 0]
  ++ ["\(n) wished for day \(d) off\n" | n in NURSE, d in wishes_off[n] where fix(roster[n, d]) != Off];
