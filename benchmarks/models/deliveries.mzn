% Deliveries within time windows, on generated data, with side constraints that can be added one by one.
include "circuit.mzn";

int: n;
set of int: sides;  % 1: rival customers never share a van; 2: few fragile and heavy goods together; 3: a cost for being late

function int: draw(int: i, int: kind, int: count) = (i * i * 7919 + i * (104729 + 15485863 * kind) + kind) mod 1000003 mod count;

int: vans = n div 10;
set of int: CUSTOMER = 1..n;
set of int: START = n + 1..n + vans;
set of int: NODE = 1..n + 2 * vans;
array[NODE] of int: x = [if i in CUSTOMER then draw(i, 1, 1000) else 500 endif | i in NODE];
array[NODE] of int: y = [if i in CUSTOMER then draw(i, 2, 1000) else 500 endif | i in NODE];
array[NODE] of int: demand = [if i in CUSTOMER then 1 + draw(i, 3, 12) else 0 endif | i in NODE];
array[NODE] of int: opens = [if i in CUSTOMER then 700 + draw(i, 4, 3000) else 0 endif | i in NODE];
array[NODE, NODE] of int: distance =
  array2d(NODE, NODE, [round(sqrt((x[i] - x[j]) ^ 2 + (y[i] - y[j]) ^ 2)) | i, j in NODE]);

array[NODE] of var NODE: next;
array[NODE] of var 1..vans: van;
array[NODE] of var 0..100: load;
array[NODE] of var 0..6000: time;

constraint circuit(next);
constraint forall(v in 1..vans)(
  next[n + vans + v] = n + v mod vans + 1 /\ van[n + v] = v /\ van[n + vans + v] = v /\ load[n + v] = 0);
constraint forall(i in CUSTOMER)(time[i] in opens[i]..opens[i] + 1500);
constraint forall(i in CUSTOMER union START)(
  van[next[i]] = van[i] /\ load[next[i]] = load[i] + demand[i] /\ time[next[i]] >= time[i] + 10 + distance[i, next[i]]);

constraint :: "rivals" 1 in sides -> forall(i, j in CUSTOMER where i < j /\ i mod 3 + j mod 3 = 0 /\ distance[i, j] < 60)(van[i] != van[j]);
constraint :: "fragile" 2 in sides -> forall(v in 1..vans)(
  sum(i in CUSTOMER where i mod 10 = 0)(van[i] = v) * sum(i in CUSTOMER where i mod 10 = 1)(van[i] = v) <= 2);

solve minimize sum(i in CUSTOMER union START)(distance[i, next[i]])
  + if 3 in sides then sum(i in CUSTOMER where i mod 5 = 0)(max(0, time[i] - opens[i] - 300)) else 0 endif;
