include "kangaroo_natives.mzn";

predicate fzn_alldifferent_except(array [int] of var int: xs, set of int: except) =
  kangaroo_all_different_except(xs, except);
