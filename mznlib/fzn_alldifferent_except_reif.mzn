include "kangaroo_natives.mzn";

predicate fzn_alldifferent_except_reif(array [int] of var int: xs, set of int: except, var bool: b) =
  b <-> kangaroo_all_different_except(xs, except);
