% A paint factory, step 3: the machines pause between shifts, and no order may be interrupted.

int: orders;
int: machines;
int: horizon;                                    % in minutes, as are all times
set of int: ORDER = 1..orders;
set of int: MACHINE = 1..machines;
array [ORDER, MACHINE] of int: minutes;          % 0 where the machine cannot make the order
array [ORDER] of int: due;
array [ORDER] of int: weight;
array [ORDER] of int: colour;
array [int, int] of int: cleaning;               % from one colour to another
int: shift;
int: pause;
function set of int: able(int: o) = {m | m in MACHINE where minutes[o, m] > 0};

array [ORDER] of var MACHINE: machine;
array [ORDER] of var 0..horizon: start;
array [ORDER] of var int: finish = [start[o] + minutes[o, machine[o]] | o in ORDER];

constraint :: "the machine can make the order" forall(o in ORDER)(machine[o] in able(o));
predicate before(int: a, int: b) = finish[a] + cleaning[colour[a], colour[b]] <= start[b];
constraint :: "one order at a time, with cleaning between"
  forall(a, b in ORDER where a < b /\ able(a) intersect able(b) != {})(
    machine[a] = machine[b] -> before(a, b) \/ before(b, a));
constraint :: "an order ends within its shift"
  forall(o in ORDER)(start[o] mod (shift + pause) + minutes[o, machine[o]] <= shift);

var int: tardiness = sum(o in ORDER)(weight[o] * max(0, finish[o] - due[o]));
solve minimize tardiness;
