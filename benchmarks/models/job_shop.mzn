% A generated job shop: each job visits 20 machines in its own order.
include "disjunctive.mzn";

int: n;  % operations
set of int: JOB = 1..n div 20;
set of int: STEP = 1..20;

function int: scrambled(int: j, int: s, int: salt) = let { int: x = (20 * j + s) * salt mod 65521 } in x * x mod 32749;
array [JOB, STEP] of int: duration = array2d(JOB, STEP, [1 + scrambled(j, s, 7919) mod 99 | j in JOB, s in STEP]);
array [JOB, STEP] of int: step_on = array2d(JOB, STEP, [s | j in JOB, s in arg_sort([scrambled(j, s, 4099) | s in STEP])]);

int: horizon = sum(duration);
array [JOB, STEP] of var 0..horizon: start;
var 0..horizon: makespan;

constraint forall(j in JOB, s in STEP)(start[j, s] + duration[j, s] <= if s < 20 then start[j, s + 1] else makespan endif);
constraint forall(m in STEP)(
  disjunctive([start[j, step_on[j, m]] | j in JOB], [duration[j, step_on[j, m]] | j in JOB]));

solve minimize makespan;
