% Roster a ward's nurses: cover every shift, keep the rules on rest, and grant as many wishes as possible.
include "global_cardinality.mzn";

enum NURSE;
enum SHIFT = {Early, Late, Night, Off};
int: days;
set of int: DAY = 1..days;
array [DAY, Early..Night] of int: cover;   % nurses needed
set of int: shifts_worked;                 % by each nurse
int: most_nights;
array [NURSE] of set of DAY: wishes_off;

array [NURSE, DAY] of var SHIFT: roster;

constraint :: "every shift is covered"
  forall(d in DAY)(global_cardinality(roster[.., d], [Early, Late, Night], [cover[d, s] | s in Early..Night]));
constraint :: "shifts rotate forwards"
  forall(n in NURSE, d in 2..days)(roster[n, d - 1] = Off \/ roster[n, d] >= roster[n, d - 1]);
constraint :: "at most five days in a row"
  forall(n in NURSE, first in 1..days - 5)(exists(d in first..first + 5)(roster[n, d] = Off));
constraint :: "work is shared fairly"
  forall(n in NURSE)(days - count(roster[n, ..], Off) in shifts_worked /\ count(roster[n, ..], Night) <= most_nights);

var int: refused = sum(n in NURSE, d in wishes_off[n])(roster[n, d] != Off);
solve minimize refused;

array [SHIFT] of string: letter = ["E", "L", "N", "."];
output [format_justify_string(-8, show(n)) ++ join(" ", [letter[fix(roster[n, d])] | d in DAY]) ++ "\n" | n in NURSE]
  ++ ["refused = \(refused)\n"];
