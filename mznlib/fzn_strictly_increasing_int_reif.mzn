include "kangaroo_natives.mzn";

predicate fzn_strictly_increasing_int_reif(array [int] of var int: xs, var bool: b) =
  b <-> kangaroo_increasing(xs, true);
