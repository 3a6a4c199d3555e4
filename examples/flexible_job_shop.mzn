% A print shop. Each order passes through some steps, and each step can run on several machines at different speeds.
% A late order costs its penalty for every hour.
include "alternative.mzn";
include "disjunctive_opt.mzn";

enum ORDER;
enum STEP;
enum MACHINE;
array [ORDER] of int: due;
array [ORDER] of int: penalty;
array [ORDER, STEP] of int: load;
array [STEP, MACHINE] of int: speed;  % in load an hour; 0 if the machine cannot do the step

function int: hours(ORDER: o, STEP: s, MACHINE: m) = (load[o, s] + speed[s, m] - 1) div speed[s, m];
function set of MACHINE: able(STEP: s) = {m | m in MACHINE where speed[s, m] > 0};

int: horizon = sum(load);
array [ORDER, STEP] of var 0..horizon: start :: add_to_output;
array [ORDER, STEP] of var 1..max(load): length :: add_to_output;
array [ORDER, STEP, MACHINE] of var opt 0..horizon: start_on;  % absent on all machines but one

constraint :: "a machine does only the steps that it can"
  forall(o in ORDER, s in STEP, m in MACHINE diff able(s))(absent(start_on[o, s, m]));
constraint :: "each step runs on one machine"
  forall(o in ORDER, s in STEP)(
    alternative(start[o, s], length[o, s], [start_on[o, s, m] | m in able(s)], [hours(o, s, m) | m in able(s)]));
constraint :: "a machine does one thing at a time"
  forall(m in MACHINE)(
    disjunctive([start_on[o, s, m] | o in ORDER, s in STEP where m in able(s)],
                [hours(o, s, m) | o in ORDER, s in STEP where m in able(s)]));
constraint :: "the steps follow each other"
  forall(o in ORDER, s in STEP where s < max(STEP))(start[o, s] + length[o, s] <= start[o, enum_next(STEP, s)]);

array [ORDER] of var int: late = [max(0, start[o, max(STEP)] + length[o, max(STEP)] - due[o]) | o in ORDER];
var int: penalties = sum(o in ORDER)(penalty[o] * late[o]);
solve minimize penalties;

output [format_justify_string(-11, show(o))
        ++ concat(s in STEP, m in MACHINE where fix(occurs(start_on[o, s, m])))(
             format_justify_string(-18, "\(m) at \(start[o, s])"))
        ++ "late by \(late[o])\n" | o in ORDER]
       ++ ["penalties = \(penalties)\n"];
