% A paint factory, step 1: give each order a machine and a start, so that little is late.
include "disjunctive.mzn";

int: orders;
int: machines;
int: horizon;                                    % in minutes, as are all times
set of int: ORDER = 1..orders;
set of int: MACHINE = 1..machines;
array [ORDER, MACHINE] of int: minutes;          % 0 where the machine cannot make the order
array [ORDER] of int: due;
array [ORDER] of int: weight;
function set of int: able(int: o) = {m | m in MACHINE where minutes[o, m] > 0};

array [ORDER] of var MACHINE: machine;
array [ORDER] of var 0..horizon: start;
array [ORDER] of var int: finish = [start[o] + minutes[o, machine[o]] | o in ORDER];

constraint :: "the machine can make the order" forall(o in ORDER)(machine[o] in able(o));
constraint :: "one order at a time"
  forall(m in MACHINE)(disjunctive(start, [minutes[o, m] * (machine[o] = m) | o in ORDER]));

var int: tardiness = sum(o in ORDER)(weight[o] * max(0, finish[o] - due[o]));
solve minimize tardiness;
