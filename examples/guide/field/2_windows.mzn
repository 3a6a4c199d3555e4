% Field service, step 2: each job begins within the window that its customer was promised.
include "circuit.mzn";

int: jobs;
int: technicians;
int: day_end;                        % in minutes, as are all times
set of int: JOB = 1..jobs;
set of int: TECHNICIAN = 1..technicians;
array [JOB] of int: x;               % The depot is at 0, 0.
array [JOB] of int: y;
array [JOB] of int: duration;
array [JOB] of int: opens;
array [JOB] of int: closes;

% Each technician has two stops at the depot: one to leave from, and one to come back to.
set of int: STOP = 1..jobs + 2 * technicians;
set of int: LEFT = 1..jobs + technicians;        % the stops from which someone drives on
function int: leaves(int: t) = jobs + t;
function int: returns(int: t) = jobs + technicians + t;
function int: at(array [JOB] of int: values, int: s) = if s in JOB then values[s] else 0 endif;
array [STOP, STOP] of int: drive = array2d(STOP, STOP,
  [round(sqrt(pow(at(x, a) - at(x, b), 2) + pow(at(y, a) - at(y, b), 2))) | a, b in STOP]);

array [STOP] of var STOP: next;
array [STOP] of var 0..day_end: start;

constraint :: "every job is visited once" circuit(next);
constraint :: "the routes form one ring" forall(t in TECHNICIAN)(next[returns(t)] = leaves(t mod technicians + 1));
constraint :: "the day begins at the depot" forall(t in TECHNICIAN)(start[leaves(t)] = 0);
constraint :: "work and driving take time"
  forall(s in LEFT)(start[next[s]] >= start[s] + at(duration, s) + drive[s, next[s]]);
constraint :: "no job begins early" forall(j in JOB)(start[j] >= opens[j]);
constraint :: "no job begins late" forall(j in JOB)(start[j] <= closes[j]);

var int: driving = sum(s in LEFT)(drive[s, next[s]]);
solve minimize driving;
