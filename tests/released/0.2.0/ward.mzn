% Every kind of value and of index.
enum NURSE;
enum SHIFT = {Day, Night, Off};
enum TASK = Cover(SHIFT) ++ {Rest};
array [NURSE, 0..2] of var SHIFT: shift;
array [NURSE] of var opt 0..9: bonus;
array [3..4] of var set of 1..6: rooms;
array [1..2, 2..3, NURSE] of var bool: on_call;
var set of SHIFT: open;
var opt SHIFT: spare;
var TASK: task;
var 0.0..8.0: hours;
var -50..50: balance;
constraint forall(d in 0..2)(exists(n in NURSE)(shift[n, d] = Night));
constraint card(rooms[3] intersect rooms[4]) = 1 /\ card(open) = 2 /\ absent(bonus[min(NURSE)]);
