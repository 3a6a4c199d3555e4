include "kangaroo_natives.mzn";

predicate fzn_increasing_bool_reif(array [int] of var bool: xs, var bool: b) =
  b <-> kangaroo_increasing(xs, false);
