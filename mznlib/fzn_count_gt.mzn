include "kangaroo_functions.mzn";

predicate fzn_count_gt(array [int] of var int: xs, var int: value, var int: n) =
  n > kangaroo_count_of(xs, value);
