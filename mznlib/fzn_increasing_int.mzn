include "kangaroo_natives.mzn";

predicate fzn_increasing_int(array [int] of var int: xs) =
  kangaroo_increasing(xs, false);
