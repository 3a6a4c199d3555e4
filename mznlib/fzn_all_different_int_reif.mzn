include "kangaroo_natives.mzn";

predicate fzn_all_different_int_reif(array [int] of var int: xs, var bool: b) =
  b <-> kangaroo_all_different(xs);
