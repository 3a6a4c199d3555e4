include "kangaroo_natives.mzn";

predicate fzn_increasing_bool(array [int] of var bool: xs) =
  kangaroo_increasing(xs, false);
