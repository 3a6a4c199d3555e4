include "kangaroo_natives.mzn";

predicate fzn_all_different_int(array [int] of var int: xs) =
  kangaroo_all_different(xs);
